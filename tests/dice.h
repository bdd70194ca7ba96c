#pragma once

#include <cutrom/base/internal/text.h>
#include <cutrom/base/linear_algebra.h>

#include <cmath>
#include <random>

namespace CutROM
{
  /// Seeded draws for random problems, alike on every platform.
  class ProblemDice
  {
  public:
    explicit ProblemDice(const unsigned int seed) : engine(seed) {}

    double between(const double low, const double high)
    {
      return low + (high - low) * (engine() / 4294967296.);
    }
    double power_of_ten(const double low, const double high)
    {
      return std::pow(10, between(low, high));
    }

    /// For a formula.
    static std::string text(const double value) { return "(" + internal::exact_text(value) + ")"; }
    std::string text(const double low, const double high) { return text(between(low, high)); }

    std::string count(const int low, const int high)
    {
      return std::to_string(low + engine() % (high - low + 1));
    }
    std::string one_of(const std::vector<std::string> &options)
    {
      return options[engine() % options.size()];
    }
    DenseVector noise(const Index size)
    {
      return DenseVector::NullaryExpr(size, [&] { return between(-1, 1); });
    }

  private:
    std::mt19937 engine;
  };
}
