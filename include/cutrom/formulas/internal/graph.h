#pragma once

#include <cutrom/formulas/internal/operation.h>

#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

namespace CutROM::internal
{
  /**
   * Formulas as operations on earlier results. Equal parts share a node and constant parts are
   * computed at once, but nothing is rearranged: a formula rounds as it is written.
   */
  class Graph
  {
  public:
    /// The number of a node, which is higher than those of its operands.
    using Id = unsigned int;

    struct Node
    {
      Operation operation;

      /// For a coordinate or a parameter, the first says which.
      std::array<Id, 3> operands{};
      const Callee *function = nullptr;
      double value = 0; ///< Of a constant.

      bool depends_on_position = false;
      bool depends_on_parameters = false;
    };

    Id constant(double value);
    Id coordinate(unsigned int direction);
    Id parameter(unsigned int position);

    /// One of FormulaVariables::fields. It counts as a coordinate after the third.
    Id field(const unsigned int index) { return coordinate(first_field + index); }
    static constexpr unsigned int first_field = 3;

    /// A component of the boundary's normal. It counts as a coordinate after all fields.
    Id normal(const unsigned int direction) { return coordinate(first_normal + direction); }
    static constexpr unsigned int first_normal = 1000000;

    Id apply(Operation operation, Id a, Id b = 0, Id c = 0);
    Id apply(const Callee &function, Id a);

    /// The operation of @p model, on its present operands.
    Id apply(Node model);

    const Node &operator[](const Id id) const { return nodes[id]; }

    /// All that @p root is computed from, and itself, in ascending order.
    std::vector<Id> needed_for(Id root) const;

    bool needs(Id root, Id part) const;

    /// Of @p root as a polynomial in the fields, where 2 stands for anything but 0 and 1.
    unsigned int degree_in_fields(Id root) const;

  private:
    Id find_or_add(const Node &node);

    std::vector<Node> nodes;
    std::map<std::tuple<Operation, std::array<Id, 3>, std::uintptr_t, std::uint64_t>, Id> known;
  };
}
