#include <cutrom/base/internal/text.h>

#include "scratch_directory.h"
#include "support.h"

namespace CutROM
{
  namespace
  {
    const Strings all_sections{"Title",     "Verbose", "Geometry", "Mesh",           "Equation",
                               "Reduction", "Outputs", "Training", "Parameter space"};

    const std::string clean_file = R"(set Title = Café plate
set Verbose = true
subsection Parameter space
  set Names = r, theta
  set Lower bounds = 1, 1
  set Upper bounds = 1.2, 1.2
end
subsection Geometry
  set Level set = x^2/r - 0.5
end
subsection Mesh
  set Cells = 100, 40
  set Lower corner = -1.25, 0
end
subsection Equation
  set Name = linear elasticity
  subsection Material
    set Modulus = 1234.5
  end
end
subsection Reduction
  set Methods = deim, galerkin
end
subsection Outputs
  set Points = 0.5, -1; 2, 3
end
)";

    const std::string json_file = R"({
  "Title": "Café plate", "verbose": true,
  "Parameter_20space": {"Names": ["r", "theta"], "Lower bounds": "1, 1", "upper_bounds": [1.2, 1.2]},
  "Geometry": {"Level_20set": {"default_value": "x", "value": "x^2/r - 0.5", "pattern": "3"}},
  "Mesh": {"Cells": [1e2, 40], "Lower corner": [-1.25, 0]},
  "Equation": {"Material": {"Modulus": 1234.5}, "Name": "linear elasticity"},
  "Reduction": {"Methods": ["deim", "galerkin"]},
  "Outputs": {"Points": [[0.5, -1], [2, 3]]},
  "Testing": {}
})";

    Settings read(const std::string &content, const Strings &overrides = {})
    {
      return Settings::from_text(content, declare_test_keys, overrides);
    }

    Settings read_file(const std::filesystem::path &file, const Strings &overrides = {})
    {
      return Settings::from_file(file, declare_test_keys, overrides);
    }

    void expect_clean_values(const Settings &settings)
    {
      EXPECT_EQ(settings.text("Title"), "Café plate");
      EXPECT_TRUE(settings.flag("Verbose"));
      EXPECT_EQ(settings.integers("Mesh/Cells"), (std::vector<long>{100, 40}));
      EXPECT_EQ(settings.numbers("Mesh/Lower corner"), (std::vector<double>{-1.25, 0}));
      EXPECT_EQ(settings.text("Equation/Name"), "linear elasticity");
      EXPECT_EQ(settings.number("Equation/Material/Modulus"), 1234.5);
      EXPECT_EQ(settings.choice_positions("Reduction/Methods"), (std::vector<unsigned int>{1, 0}));
      EXPECT_EQ(settings.points("Outputs/Points", 2),
                (std::vector<std::vector<double>>{{0.5, -1}, {2, 3}}));
      EXPECT_EQ(settings.integer("Training/Samples"), 100);
      EXPECT_EQ(settings.canonical_text(all_sections),
                read(clean_file).canonical_text(all_sections));
    }

    /// The content of clean_file, written in another way.
    std::string respell(Dice &dice)
    {
      const auto space = [&] { return dice.pick({" ", "  ", "\t", "\u00a0", " \\\n  "}); };
      const auto name = [&](const std::string &text)
      { return replace_all(dice.any_case(text), " ", space()); };
      const auto line = [&](const std::string &text)
      {
        return dice.pick({"", "  ", "\t", "\n", "# Größe\n"}) + text +
               dice.pick({"\n", " \n", " # é = 1\n"});
      };
      const auto set = [&](const std::string &key, const Strings &values) {
        return line(name("set " + key) + dice.pick({"=", " = ", "\u00a0=\t"}) + dice.pick(values));
      };
      const auto section = [&](const std::string &title, const std::string &content)
      { return line(name("subsection " + title)) + content + line(name("end")); };

      Strings blocks{
          set("Title", {"Café plate", "Café\u00a0plate"}),
          set("Verbose", {"true", "True", "YES", "on"}),
          section("Parameter space", set("Names", {"r,theta", "r , theta,"}) +
                                         set("Upper bounds", {"1.2,1.2", "12e-1, 1.20"}) +
                                         set("Lower bounds", {"1,1", "1., +1"})),
          section("Geometry", set("Level set", {"x**2 / r \u2212 .5", "x^2.0/r-5e-1",
                                                "x\u02c62/r \u2013 0.50"})),
          section("Mesh", set("Cells", {"1e2, 40", "100.0,40", "100,\u00a04E1"})),
          section("Mesh",
                  set("Lower corner", {"\u22121.25, -0", "-1.25D+00,0", "-125e\u22122, 0.0"})),
          section("Equation", section("Material", set("Modulus", {"1234.5", "1.2345e3"})) +
                                  set("Name", {"Linear  Elasticity", "linear_elasticity"})),
          section("Reduction", set("Methods", {"DEIM,Galerkin", "deim, \\\n galerkin"})),
          section("Outputs", set("Points", {".5,-1;2,3;", "(0.5, -1); (2, 3)"}))};
      for (std::size_t i = 1; i < blocks.size(); ++i)
        blocks[i].swap(blocks[dice.below(i + 1)]);
      return dice.any_encoding(internal::join(blocks, ""));
    }
  }

  TEST(Settings, AnySpellingReadsTheSame)
  {
    expect_clean_values(read(clean_file));
    EXPECT_TRUE(read(clean_file).warnings().empty());
    Dice dice(1);
    for (int trial = 0; trial < 200 && !HasFailure(); ++trial)
    {
      SCOPED_TRACE(trial);
      expect_clean_values(read(trial % 10 == 0 ? dice.any_encoding(json_file) : respell(dice)));
    }
  }

  TEST(Settings, MutatedFilesAreRefusedOrReadBack)
  {
    Dice dice(2);
    int n_accepted = 0;
    for (int trial = 0; trial < 2000; ++trial)
    {
      const std::string content =
          dice.mutate(trial % 3 == 0 ? respell(dice) : dice.pick({clean_file, json_file}));
      std::optional<Settings> settings;
      try
      {
        settings = read(content);
      }
      catch (const InputError &error)
      {
        ASSERT_EQ(std::string(error.what()).rfind("input:", 0), 0U) << error.what();
        continue;
      }
      ++n_accepted;
      ASSERT_EQ(read(settings->resolved_text()).canonical_text(all_sections),
                settings->canonical_text(all_sections));
    }
    EXPECT_GT(n_accepted, 50);
  }

  TEST(Settings, RefusalsGiveTheLineValueAndRemedy)
  {
    const std::vector<std::pair<std::string, Strings>> cases{
        {"\nset Titel = a", {"input:2", "'Titel'", "Did you mean 'Title'?"}},
        {"subsection Msh\nend", {"input:1", "'Msh'", "Did you mean 'Mesh'?"}},
        {"subsection Geometry\nset Cells = 2\nend",
         {"input:2", "belongs in the subsection 'Mesh'"}},
        {"subsection Geometry\nset Cels = 2\nend", {"'Cells' in the subsection 'Mesh'"}},
        {"subsection Mesh\nset Title = a\nend", {"belongs at the top level"}},
        {"set Seed = 1", {"'Training' or in the subsection 'Testing'"}},
        {"set Mesh = 1", {"is a subsection"}},
        {"subsection Title\nend", {"is a key"}},
        {"subsection Mesh\n\nsubsection Geometry\nend", {"input:1", "no 'end'", "before line 3"}},
        {"\r\n\r\nend", {"input:3", "closes no subsection"}},
        {"set Title = a \\\n b\rTitle = c", {"input:3", "'Title = c'", "set KEY = VALUE"}},
        {"set Equation/Name = poison", {"input:1", "'poison'", "Did you mean 'poisson'?"}},
        {"set Equation/Material/Modulus = 1", {"no subsection 'Material'"}},
        {"set Reduction/Methods = deim, DEIM", {"listed twice"}},
        {"set Verbose = maybe", {"'maybe'", "true or false"}},
        {"set Training/Samples = 2.5", {"'2.5'", "not a whole number"}},
        {"set Training/Samples = 1e9", {"from 1 to 100000000"}},
        {"set Training/Samples = 1,000", {"decimal comma"}},
        {"set Training/Samples =", {"missing"}},
        {"set Mesh/Cells = 1,020", {"'1,020'", "ambiguous"}},
        {"set Mesh/Cells = 20 20", {"Separate values by commas"}},
        {"set Mesh/Cells = 20,,20", {"missing"}},
        {"set Mesh/Lower corner = 1,5, 2,5", {"'1,5'", "decimal comma"}},
        {"set Mesh/Lower corner = -1,5; 2,5", {"decimal comma"}},
        {"set Mesh/Lower corner = 1,5 2,5", {"decimal comma"}},
        {"set Mesh/Lower corner = 0,001", {"decimal comma"}},
        {"set Outputs/Points = 0,5, 1; 0, 0", {"decimal comma"}},
        {"set Mesh/Lower corner = nan, 1", {"'nan'", "finite"}},
        {"set Mesh/Lower corner = -inf, 1", {"'-inf'", "finite"}},
        {"set Mesh/Lower corner = 1e999, 1", {"'1e999'", "finite"}},
        {"set Mesh/Lower corner = 0x10, 1", {"'0x10'"}},
        {std::string("set Title = a\nPK\0\3 and more", 27), {"input:2", "not a text file"}},
        {to_utf16("\ufeffset Title = a", false) + "b", {"damaged"}},
        {"{\n\"Mesh\": {\n\"Cels\": 3}}", {"input:3", "Did you mean 'Cells'?"}},
        {"{\"Msh\": {\"Cells\": 3}}", {"Did you mean 'Mesh'?"}},
        {"{\"Msh\": {}}", {"Did you mean 'Mesh'?"}},
        {"{\"Mesh\": {\"pattern\": 3}}", {"no key 'pattern'"}},
        {"{\"Title\":\nnull}", {"null"}},
        {"{\n\"Title\": \"a\",\n}", {"input:3", "not valid JSON"}}};
    for (const auto &test : cases)
      expect_refusal([&] { read(test.first); }, test.second);

    expect_refusal([] { read("", {"Mesh/Cells"}); }, {"--set", "no '='"});
    expect_refusal([] { read("", {"Mesh/Cells=0,1"}); }, {"--set", "'0,1'", "out of range"});
    expect_refusal([] { read(clean_file).points("Outputs/Points", 3); }, {"input:25", "Give 3"});
    expect_refusal([] { read("").fail("Mesh/Cells", "No."); }, {"'20, 20' (the default): No."});
  }

  TEST(Settings, LimitsAreEnforced)
  {
    const auto repeat = [](const std::string &text, const std::size_t count)
    { return internal::join(Strings(count, text), ""); };
    expect_refusal([&] { read(repeat("subsection a\n", 100)); }, {"input:33", "nested"});
    expect_refusal([&] { read(repeat("{\"a\":", 10000)); }, {"nested"});
    expect_refusal([&] { read("{\"a\":" + repeat("[", 10000)); }, {"nested"});
    expect_refusal([] { read(std::string(2000000, 'a')); }, {"1 MB"});
    expect_refusal([&] { read(repeat(std::string(10000, '#') + "\n", 1001)); }, {"10 MB"});
    expect_refusal([&] { read(repeat("set a=\n", 100001)); }, {"100000 keys"});
  }

  TEST(Settings, DoubtfulInputGetsAWarning)
  {
    const auto only_warning = [](const std::string &content)
    {
      const Strings warnings = read(content).warnings();
      return warnings.size() == 1 ? warnings.front() : "";
    };
    const std::string twice = "set Title = a\n\nset title = b";
    EXPECT_EQ(read(twice).text("Title"), "b");
    EXPECT_EQ(only_warning(twice),
              "input:3: Title is set twice: 'b' replaces 'a' of line 1. Remove one.");
    EXPECT_NE(only_warning("{\"Title\": \"a\", \"Title\": \"b\"}").find("twice"),
              std::string::npos);
    EXPECT_NE(only_warning("# C:\\\nset Title = a").find("ignored"), std::string::npos);
    EXPECT_NE(only_warning("set Title = 5 \x80").find("5 €"), std::string::npos);
    EXPECT_TRUE(
        read("set Verbose = on # \xe9\nset Verbose = true", {"Verbose=no"}).warnings().empty());
  }

  TEST(Settings, IncludesAndFilesAreRelativeToTheirOwnFile)
  {
    const ScratchDirectory scratch;
    scratch.write("parts/cells.json", R"({"Cells": [3, 4], "Lower corner": [5, 6]})");
    scratch.write(
        "parts/base.prm",
        "subsection Mesh\ninclude cells.json\nend\nset Training/File = ../data/absent.csv");
    const Settings settings =
        read_file(scratch.write("main.prm", "include parts/base.prm\nset Mesh/Cells = 7, 8"),
                  {"testing/file = here.csv"});
    EXPECT_EQ(settings.integers("Mesh/Cells"), (std::vector<long>{7, 8}));
    EXPECT_TRUE(settings.warnings().empty());
    EXPECT_EQ(settings.file("Training/File"), canonical(scratch.path()) / "data/absent.csv");
    EXPECT_EQ(settings.file("Testing/File"), std::filesystem::current_path() / "here.csv");
    EXPECT_EQ(read(settings.resolved_text()).file("Training/File"), settings.file("Training/File"));
    expect_refusal([&] { settings.fail("Mesh/Lower corner", "No."); }, {"cells.json:1", "'5, 6'"});
  }

  TEST(Settings, BadFilesAndIncludesAreRefused)
  {
    const ScratchDirectory scratch;
    const auto refuse = [&](const std::string &content, const Strings &parts)
    { expect_refusal([&] { read_file(scratch.write("main.prm", content)); }, parts); };
    refuse("", {"main.prm", "empty"});
    refuse("\ufeff\n# nothing\n", {"empty"});
    refuse("\ninclude absent.prm", {"main.prm:2", "absent.prm", "No such file"});
    refuse("include ./main.prm", {"main.prm:1", "includes itself"});
    scratch.write("inner/loop.prm", "include ../main.prm");
    refuse("include inner/loop.prm", {"loop.prm:1", "includes itself"});
    scratch.write("end.prm", "end");
    refuse("subsection Mesh\ninclude end.prm", {"end.prm:1", "closes no subsection"});

    for (int level = 0; level < 40; ++level)
    {
      const std::string line = "include " + std::to_string(level + 1) + "\n";
      scratch.write(std::to_string(level), line + line);
    }
    scratch.write("40", "");
    refuse("include 0", {"depth of 32"});
    refuse("include 20", {"1000 files"});
    expect_refusal([&] { read_file(scratch.path()); }, {"is a directory"});
    expect_refusal([&] { read_file(scratch.path() / "absent.prm"); }, {"No such file"});
  }

  TEST(Settings, TextSurvivesExactly)
  {
    Strings titles{"\"a\" 'b' `c` <b>é</b> $(d) {e|f}",
                   "run #3",
                   "C:\\#",
                   "C:\\out\\",
                   "a\\x{23}",
                   "a\tb\nc\rd",
                   "a\u00a0\u2212\u200b",
                   "Latin \xe9",
                   "a  = b"};
    Dice dice(3);
    for (int trial = 0; trial < 100; ++trial)
      titles.push_back("<" + replace_all(dice.mutate(titles[trial % 9]), std::string(1, '\0'), "") +
                       ">");
    for (const std::string &title : titles)
    {
      const Settings settings = read("", {"Title=" + title});
      ASSERT_EQ(settings.text("Title"), title);
      ASSERT_EQ(read(settings.resolved_text()).text("Title"), title);
      ASSERT_EQ(read(settings.annotated_text()).text("Title"), title);
    }
    EXPECT_EQ(read(read(R"({"Title": " a "})").resolved_text()).text("Title"), " a ");
    EXPECT_EQ(read("set Title = run \\#3 # comment").text("Title"), "run #3");
  }

  TEST(Settings, DefaultsKeepEveryDigit)
  {
    const Settings settings = read(read("", {"Equation/Name=linear elasticity"}).resolved_text());
    EXPECT_EQ(settings.number("Equation/Material/Modulus"), 0.123456789012);
  }

  TEST(Settings, CanonicalTextFollowsOnlyItsSections)
  {
    const auto text = [](const std::string &change) {
      return read("", {change}).canonical_text({"Mesh", "Geometry"});
    };
    EXPECT_EQ(text("Title=a"), text("Mesh/Cells=20.0,2e1"));
    EXPECT_NE(text("Title=a"), text("Mesh/Cells=20,21"));
    EXPECT_NE(text("Geometry/Level set=x-0.1"), text("Geometry/Level set=x-0.10000000000000002"));
    EXPECT_THROW(read("").canonical_text({"Mes"}), std::logic_error);
  }

  TEST(Settings, ReferencesGiveMeaningAndRange)
  {
    EXPECT_NE(
        read("").reference_text().find("| `Verbose` | `false` | true or false | Says \\| more. |"),
        std::string::npos);
    EXPECT_NE(read("").annotated_text().find(
                  "# Cells in each direction. Give a list of whole numbers from 1 to 10000."),
              std::string::npos);
  }

  TEST(Settings, TheLocaleChangesNoNumber)
  {
    const std::string expected = read(clean_file).resolved_text();
    const CommaLocale locale;
    EXPECT_EQ(read(clean_file).resolved_text(), expected);
    expect_clean_values(read(json_file));
    const Settings settings = test_settings({"Geometry/Level set=1234.5*x + 1.250"});
    EXPECT_EQ(Expression(settings, "Geometry/Level set").value({2, 0, 0}), 2470.25);
    const ParameterSpace space(settings);
    EXPECT_EQ(space.describe(space.parse("r=1.125,theta=1234.5")), "r=1.125,theta=1234.5");
  }
}
