#pragma once

namespace CutROM
{
  /// What a term varies with. The less it does, the more is computed once and reused.
  struct Dependence
  {
    bool position = true;
    bool parameters = true;
  };
}
