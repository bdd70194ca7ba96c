#include <cutrom/base/internal/text.h>
#include <cutrom/settings/internal/handler.h>
#include <cutrom/settings/internal/statements.h>

#include <deal.II/base/parameter_handler.h>

#include <sstream>

namespace CutROM::internal
{
  namespace
  {
    using dealii::ParameterHandler;

    std::unique_ptr<dealii::Patterns::PatternBase> make_pattern(const Key &key)
    {
      switch (key.may_be_empty ? KeyKind::text : key.kind)
      {
        case KeyKind::flag:
          return std::make_unique<dealii::Patterns::Bool>();
        case KeyKind::choice:
          return std::make_unique<dealii::Patterns::Selection>(join(key.options, "|"));
        case KeyKind::choices:
          return std::make_unique<dealii::Patterns::MultipleSelection>(join(key.options, "|"));
        default:
          // deal.II's patterns for numbers follow the global locale, so Key checks those.
          return std::make_unique<dealii::Patterns::Anything>();
      }
    }

    std::string print(const ParameterHandler &handler, const ParameterHandler::OutputStyle style)
    {
      std::ostringstream stream;
      handler.print_parameters(stream, style | ParameterHandler::KeepDeclarationOrder);
      return stream.str();
    }
  }

  struct Handler::State
  {
    ParameterHandler handler;
  };

  Handler::Handler() : state(std::make_unique<State>()) {}

  Handler::~Handler() = default;

  void Handler::declare(const Key &key)
  {
    const std::vector<std::string> sections = split(key.section(), '/');
    for (const std::string &section : sections)
      state->handler.enter_subsection(section);
    state->handler.declare_entry(key.name(), escape(key.normalize(key.default_value, {})),
                                 *make_pattern(key),
                                 key.meaning + " Give " + key.valid_values() + ".");
    for (std::size_t i = 0; i < sections.size(); ++i)
      state->handler.leave_subsection();
  }

  void Handler::parse(const Key &key, const std::string &value)
  {
    std::string opening;
    std::string closing;
    for (const std::string &section : split(key.section(), '/'))
    {
      opening += "subsection " + section + "\n";
      closing += "end\n";
    }
    state->handler.parse_input_from_string(opening + "set " + key.name() + " = " + escape(value) +
                                           "\n" + closing);
  }

  std::string Handler::value(const Key &key) const
  {
    return unescape(state->handler.get(split(key.section(), '/'), key.name()));
  }

  std::string Handler::resolved_text() const
  {
    return print(state->handler, ParameterHandler::ShortPRM);
  }

  std::string Handler::annotated_text() const
  {
    return print(state->handler, ParameterHandler::PRM);
  }
}
