#pragma once

#include <cutrom/settings/internal/key.h>

#include <memory>
#include <string>

namespace CutROM::internal
{
  /// A dealii::ParameterHandler, whose keys are paths and whose values may be any text.
  class Handler
  {
  public:
    Handler();
    ~Handler();

    void declare(const Key &key);

    /// Parses the `.prm` statement that sets @p key to a normalized @p value.
    void parse(const Key &key, const std::string &value);

    std::string value(const Key &key) const;
    std::string resolved_text() const;
    std::string annotated_text() const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
}
