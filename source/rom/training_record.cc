#include <cutrom/base/internal/text.h>
#include <cutrom/base/internal/wording.h>
#include <cutrom/rom/training_record.h>

#include <array>

namespace CutROM
{
  std::string describe(const GreedyRecord &greedy, const ParameterSpace &space)
  {
    const std::array<std::string, 3> reasons{
        "reached its target", "stopped at Training/Maximum snapshots, short of its target",
        "stopped because the next snapshot adds nothing to the basis, short of its target"};
    return "The greedy " + reasons.at(static_cast<std::size_t>(greedy.stop)) + " of " +
           internal::short_text(greedy.target) + ", with " +
           internal::counted(greedy.worst_bounds.size(), "snapshot") +
           ". The worst relative bound is " + internal::short_text(greedy.worst_bounds.back()) +
           (space.size() == 0 ? "" : ", at " + space.describe(greedy.worst_point)) + ".";
  }

  std::string describe(const AdaptiveRecord &adaptive)
  {
    const std::array<std::string, 3> reasons{
        "reached its target", "stopped at Training/Maximum snapshots, short of its target",
        "ran out of candidates, short of its target"};
    return "Adaptive sampling " + reasons.at(static_cast<std::size_t>(adaptive.stop)) + " of " +
           internal::short_text(adaptive.target) +
           (std::isfinite(adaptive.worst_estimate)
                ? ". The worst relative estimate, which is statistical, is " +
                      internal::short_text(adaptive.worst_estimate) + ", for "
                : ". Too few snapshots have a value for ") +
           adaptive.worst_output + ".";
  }
}
