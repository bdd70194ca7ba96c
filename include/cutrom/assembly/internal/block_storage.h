#pragma once

#include <cutrom/base/linear_algebra.h>
#include <cutrom/cutfem/dependence.h>

#include <algorithm>
#include <vector>

namespace CutROM::internal
{
  /// Hands out zeroed arrays that stay in place, and reuses its memory after clear().
  class Arena
  {
  public:
    double *allocate(const std::size_t count)
    {
      while (current < chunks.size() && used + count > chunks[current].size())
      {
        ++current;
        used = 0;
      }
      if (current == chunks.size())
        chunks.emplace_back(std::max(count, chunk_size));
      double *const start = chunks[current].data() + used;
      used += count;
      std::fill_n(start, count, 0.);
      return start;
    }

    void clear() { current = used = 0; }

  private:
    static constexpr std::size_t chunk_size = 1 << 14;

    std::vector<std::vector<double>> chunks;
    std::size_t current = 0;
    std::size_t used = 0;
  };

  /// Keeps a local term for as many cells and parameters as its Dependence allows.
  class TermCache
  {
  public:
    TermCache(const Dependence &term_dependence, const Index cell_count,
              const std::size_t term_size)
        : dependence(term_dependence), n_slots(dependence.position ? cell_count : 1),
          size(term_size)
    {
    }

    /// @p compute fills a zeroed array, if the term is not known.
    template <typename Compute>
    const double *get(const Index cell, const Compute &compute)
    {
      if (slots.empty())
        slots.resize(n_slots);
      const Index slot = dependence.position ? cell : 0;
      if (!slots[slot])
      {
        double *const term = arena.allocate(size);
        compute(term);
        slots[slot] = term;
        filled.push_back(slot);
      }
      return slots[slot];
    }

    void parameters_changed()
    {
      if (!dependence.parameters)
        return;
      for (const Index slot : filled)
        slots[slot] = nullptr;
      filled.clear();
      arena.clear();
    }

  private:
    Dependence dependence;
    Index n_slots;
    std::size_t size;
    std::vector<const double *> slots;
    std::vector<Index> filled;
    Arena arena;
  };
}
