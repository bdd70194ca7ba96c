#pragma once

#include <cutrom/cutfem/equation.h>
#include <cutrom/cutfem/level_set.h>

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <tuple>

namespace CutROM
{
  namespace internal
  {
    template <template <int> class Interface>
    struct Plugin
    {
      template <int dim>
      using Factory = std::function<std::unique_ptr<Interface<dim>>(const Settings &)>;

      template <template <int> class Derived>
      static Plugin of()
      {
        return {&Derived<2>::declare,
                {[](const Settings &settings) { return std::make_unique<Derived<2>>(settings); },
                 [](const Settings &settings) { return std::make_unique<Derived<3>>(settings); }}};
      }

      Declaration declare;
      std::tuple<Factory<2>, Factory<3>> factories;
    };

    std::map<std::string, Plugin<Equation>> &equation_plugins();
    std::map<std::string, Plugin<LevelSet>> &level_set_plugins();
  }

  /// Offers an Equation under `Equation/Name`. Call it before reading a `.prm` or a model.
  template <template <int> class Derived>
  void register_equation(const std::string &name)
  {
    internal::equation_plugins()[name] = internal::Plugin<Equation>::of<Derived>();
  }

  /// Offers a LevelSet under `Geometry/Shape`. Call it before reading a `.prm` or a model.
  template <template <int> class Derived>
  void register_level_set(const std::string &name)
  {
    internal::level_set_plugins()[name] = internal::Plugin<LevelSet>::of<Derived>();
  }
}
