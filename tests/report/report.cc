#include <cutrom/report/internal/figures.h>
#include <cutrom/report/report.h>
#include <cutrom/workflows/train.h>

#include <cmath>
#include <cstring>

#include "base/file_content.h"
#include "report/text_checks.h"
#include "scratch_directory.h"

namespace CutROM
{
  namespace
  {
    namespace fs = std::filesystem;
    using Overrides = std::vector<std::string>;

    /// The paper's case, with all methods and few samples.
    Settings ellipse(const Overrides &changes)
    {
      Overrides overrides = {
          "Training/Samples=30", "Testing/Samples=1",
          "Mesh/Cells=10,10",    "Reduction/Modes=8",
          "Study/Modes=2,5,6,8", "Reduction/Methods=galerkin,interpolation,deim"};
      overrides.insert(overrides.end(), changes.begin(), changes.end());
      return Settings::from_file(SOURCE_DIRECTORY "/parameter_files/ellipse.prm", declare_all,
                                 overrides);
    }

    struct Studied
    {
      explicit Studied(const Overrides &changes = {})
          : settings(ellipse(changes)), model(train(settings, job)),
            result(study(model, settings, job))
      {
      }

      /// The report without its pixels, whose encoding can spell anything.
      std::string report()
      {
        write_report(result, model, settings, job);
        std::string html = file_content(scratch.path() / "report.html");
        for (std::size_t at = 0; (at = html.find("base64,", at)) != std::string::npos;)
          html.erase(at, html.find('\'', at) - at);
        return html;
      }

      ScratchDirectory scratch;
      Log log{Log::Verbosity::silent};
      Job job{scratch.path(), log, {}};
      Settings settings;
      ReducedModel model;
      Study result;
    };

    void expect_sound(const std::string &html)
    {
      for (const char *part : {"nan", "NaN", "Not drawn", "lacks figures", "src="})
        EXPECT_EQ(occurrences(html, part), 0U) << part;
      for (const std::string tag : {"svg", "table", "figure", "div", "details"})
        EXPECT_EQ(occurrences(html, "<" + tag), occurrences(html, "</" + tag)) << tag;
    }

    TEST(Report, HasThePapersTablesAndFigures)
    {
      Studied studied;
      studied.log.warn("Mind <this>.");
      const std::string html = studied.report();
      expect_sound(html);
      for (const std::string heading :
           {"The solution and its error", "Errors", "DEIM quality", "Residuals and tail",
            "Convergence, log-log", "Convergence, semi-log", "Effectivity", "Times"})
        EXPECT_TRUE(contains(html, "<h3>" + heading + "</h3><figure><div class=\"plot\""));
      for (const char *part : {"<h3>Estimators", "<h3>POD tail", "<h3>Rates", "<h4>interpolation",
                               "α* = 0.500", "<td>4 of 4</td>", "Mind &lt;this&gt;.", "Level set"})
        EXPECT_TRUE(contains(html, part));
    }

    TEST(Report, OpensWithTheUsersOutputAndDropsWhatWasNotTrained)
    {
      Studied studied({"Reduction/Methods=interpolation", "Outputs/Points=0.1, 0.2"});
      const std::string html = studied.report();
      expect_sound(html);
      EXPECT_LT(html.find("<td>point_1</td>"), html.find("<td>volume</td>"));
      EXPECT_LT(html.find("<td>volume</td>"), html.find("<h4>point_1</h4>"));
      EXPECT_LT(html.find("<h4>point_1</h4>"), html.find("<h3>Estimators"));
      EXPECT_FALSE(contains(html, "DEIM quality"));
      EXPECT_TRUE(fs::exists(studied.scratch.path() / "explore.html"));
    }

    TEST(Report, CopesWithASolutionThatIsZero)
    {
      Studied studied({"Equation/Source=0", "Equation/Dirichlet value=0"});
      const std::string html = studied.report();
      expect_sound(html);
      EXPECT_TRUE(contains(html, "With 0 modes"));
      for (const char *empty : {"<h3>Errors", "<h3>Rates", "<h4>integral"})
        EXPECT_FALSE(contains(html, empty)) << empty;
    }

    TEST(Report, CopesWithAbsentAndExtremeMeasures)
    {
      Studied studied;
      const std::array<std::optional<double>, 5> values = {std::nullopt, 0., HUGE_VAL, 1e-150,
                                                           1e150};
      std::size_t turn = 0;
      for (StudyCase &study_case : studied.result.cases)
      {
        for (std::size_t i = 0; i < n_measures; ++i)
          study_case.means[Measure(i)] = values[(i + turn) % values.size()];
        study_case.samples = {study_case.means};
        ++turn;
      }
      expect_sound(studied.report());

      for (StudyCase &study_case : studied.result.cases)
        study_case.samples = {study_case.means = Measures()};
      expect_sound(studied.report());
      EXPECT_FALSE(fs::exists(studied.scratch.path() / "figures/times.svg"));
    }

    class SearchPath
    {
    public:
      explicit SearchPath(const fs::path &directory) { setenv("PATH", directory.c_str(), 1); }
      ~SearchPath() { setenv("PATH", original.c_str(), 1); }

    private:
      std::string original = std::getenv("PATH");
    };

    TEST(Report, KeepsTheScriptsAndShowsNoStaleFigureWithoutGnuplot)
    {
      Studied studied;
      const fs::path figures = studied.scratch.path() / "figures";
      studied.scratch.write("figures/mine.gp", "plot x");
      studied.scratch.write("figures/mine.svg", "<svg></svg>");
      ASSERT_TRUE(contains(studied.report(), "class=\"plot\""));

      const ScratchDirectory programs;
      const SearchPath search_path(programs.path());
      const auto expect_no_figures = [&](const std::string &cause)
      {
        const std::string html = studied.report();
        EXPECT_EQ(occurrences(html, "class=\"plot\""), 0U);
        EXPECT_TRUE(contains(html, "lacks figures: gnuplot"));
        EXPECT_TRUE(contains(studied.log.warnings().back(), cause));
        EXPECT_FALSE(fs::exists(figures / "solution.svg"));
        EXPECT_TRUE(fs::exists(figures / "times.gp") && fs::exists(figures / "times.dat"));
      };
      expect_no_figures("gnuplot was not found");

      fs::permissions(
          programs.write("gnuplot", "#!/bin/sh\necho '<svg>' >solution.svg; echo broken; exit 1\n"),
          fs::perms::owner_all);
      expect_no_figures("gnuplot failed with 'broken'");
      EXPECT_TRUE(fs::exists(figures / "mine.svg"));
    }

    /// With the level set as the solution, and no error.
    internal::Figure figure_of_level_set(const Overrides &overrides)
    {
      ParametricProblem problem(Settings::from_text("", ParametricProblem::declare, overrides));
      Study study;
      study.cases = {{Method::galerkin, 1, {}, {}}};
      study.example.shape = problem.shape({});
      study.example.full_solution = study.example.shape.level_set;
      study.example.reduced_solution = study.example.shape.level_set;
      return internal::field_figure(study, problem);
    }

    TEST(FieldFigure, SlicesThroughTheShape)
    {
      const internal::Figure figure =
          figure_of_level_set({"Dimension=3", "Discretization/Degree=2", "Mesh/Cells=10,10,10",
                               "Mesh/Lower corner=-1,-1,-1", "Mesh/Upper corner=1,1,1",
                               "Geometry/Level set=(x-0.2)^2 + y^2 + 9*(z-0.6)^2 - 0.26"});
      EXPECT_TRUE(contains(figure.caption, "z = 0.6."));

      const std::string &data = figure.plots.at(0).data;
      std::vector<float> pixels(data.size() / sizeof(float));
      std::memcpy(pixels.data(), data.data(), data.size());
      const auto side = std::lround(std::sqrt(pixels.size() / 2));
      for (long j = 0; j < side; ++j)
        for (long i = 0; i < side; ++i)
        {
          const double x = (2. * i + 1) / side - 1;
          const double y = (2. * j + 1) / side - 1;
          const double exact = (x - 0.2) * (x - 0.2) + y * y - 0.26;
          const float value = pixels[2 * (i + side * j)];
          ASSERT_TRUE(exact < 0 ? std::abs(value - exact) < 1e-6 : std::isnan(value)) << x << y;
        }
    }

    TEST(FieldFigure, IsDrawnAndSmallForAnyBox)
    {
      const std::vector<Overrides> boxes = {
          {"Mesh/Cells=512,512", "Geometry/Level set=x^2 + y^2 - 0.5"},
          {"Geometry/Level set=-1"},
          {"Mesh/Cells=16", "Mesh/Lower corner=-1", "Mesh/Upper corner=1",
           "Geometry/Level set=0.3/(x^2 + y^2) - 1"},
          {"Mesh/Lower corner=0,0", "Mesh/Upper corner=1e-6,1e-8",
           "Geometry/Level set=1e-12*(x - 4.4e-7)"},
          {"Mesh/Lower corner=1e6,1e6", "Mesh/Upper corner=1000001,1000009",
           "Geometry/Level set=1e12*(x - 1000000.44)"}};
      for (const Overrides &box : boxes)
      {
        const ScratchDirectory scratch;
        const internal::Drawings drawings =
            internal::draw(scratch.path(), figure_of_level_set(box).plots);
        EXPECT_EQ(drawings.failure, "") << box.back();
        EXPECT_LT(drawings.svg.at("solution").size(), 150000U) << box.back();

        // The interface is the only thick line, and all but one of the boxes have one.
        const std::string &svg = drawings.svg.at("solution");
        const std::size_t thick = svg.rfind("stroke-width=\"1.80\"");
        const std::string interface =
            thick == std::string::npos ? "" : svg.substr(thick, svg.find("</g>", thick) - thick);
        EXPECT_EQ(occurrences(interface, " L") > 10, box.size() > 1) << box.back();
      }
    }
  }
}
