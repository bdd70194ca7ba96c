// The members of SettingsContent for subsections that the user names.

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/spelling.h>
#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/unicode.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/settings/internal/settings_content.h>

#include <algorithm>
#include <set>

namespace CutROM::internal
{
  namespace
  {
    constexpr std::size_t longest_name = 64;

    /// What follows @p kind and a gap in the title of a subsection.
    std::optional<std::string> name_in(const std::string &title, const std::string &kind)
    {
      const std::string plain(trim(plain_symbols(title)));
      if (plain.size() <= kind.size() || fold(plain.substr(0, kind.size())) != fold(kind))
        return std::nullopt;
      const std::size_t start = plain.find_first_not_of(" \t_-", kind.size());
      if (start == kind.size() || start == std::string::npos)
        return std::nullopt;
      return plain.substr(start);
    }

    /// Names go into columns and formulas.
    void check_name(const std::string &name, const Statement &statement)
    {
      const auto is_plain = [](const char c) { return starts_name(c) || is_digit(c); };
      if (name.size() > longest_name || !std::all_of(name.begin(), name.end(), is_plain))
        throw InputError(statement.place() + ": " + quote(name) +
                         " cannot name a subsection. Use up to " + std::to_string(longest_name) +
                         " ASCII letters, digits and '_'.");
    }
  }

  void SettingsContent::defer(const std::string &kind, SectionDeclaration declaration)
  {
    deferred.emplace_back(kind, std::move(declaration));
    sections_by_kind[kind];
  }

  std::vector<NamedSection> SettingsContent::named_sections(const std::string &kind) const
  {
    const auto found = sections_by_kind.find(kind);
    return found == sections_by_kind.end() ? std::vector<NamedSection>() : found->second;
  }

  void SettingsContent::find_named_sections()
  {
    // A program's own `Material model`, say, stays its own.
    std::set<std::string> taken;
    for (const Key &key : declared_keys)
      taken.insert(fold(key.path.substr(0, key.path.find('/'))));

    for (const Statement &statement : input.list)
    {
      const std::string title = statement.path.substr(0, statement.path.find('/'));
      if ((statement.value && title == statement.path) || taken.count(fold(title)) > 0)
        continue;

      for (auto &[kind, sections] : sections_by_kind)
      {
        if (fold(title) == fold(kind))
          throw InputError(statement.place() + ": this subsection needs a name, as in " +
                           quote("subsection " + kind + " first") + ".");
        const std::optional<std::string> name = name_in(title, kind);
        if (!name)
          continue;

        check_name(*name, statement);
        const auto earlier = std::find_if(sections.begin(), sections.end(),
                                          [&](const NamedSection &section)
                                          { return fold(section.name) == fold(*name); });
        if (earlier == sections.end())
          sections.push_back({*name, kind + " " + *name});
        else if (earlier->name != *name && !statement.file.empty())
          throw InputError(statement.place() + ": " + quote(*name) + " and " +
                           quote(earlier->name) +
                           " differ only in letter case or '_', so they would be one subsection. "
                           "Spell them alike, or rename one.");
      }
    }
  }
}
