#pragma once

#include <cutrom/base/log.h>
#include <cutrom/base/rank_groups.h>
#include <cutrom/cutfem/parametric_problem.h>

#include <filesystem>
#include <map>

namespace CutROM
{
  /**
   * Computes full-order solutions on groups of ranks and keeps them on disk, one file each, written
   * as soon as it is known. So a killed run resumes where it stopped, on any number of ranks.
   */
  class SnapshotManager
  {
  public:
    /// @p full_problem lives on this rank's group. Problems can share a @p store without mixing.
    SnapshotManager(ParametricProblem &full_problem, RankGroups rank_groups,
                    const std::filesystem::path &store);

    /// Solves at those @p points that the store lacks, and returns how many it had. All ranks call
    /// it.
    std::size_t compute(const std::vector<ParameterPoint> &points, Log &log);

    /// A computed snapshot, zero at its inactive dofs. Of a transient problem, its end.
    DenseVector load(const ParameterPoint &point) const;

    /// Those of a snapshot that this object has computed or found.
    const Outputs &outputs(const ParameterPoint &point) const { return summary(point).outputs; }

    /// Likewise, with the outputs of all steps and any spectrum, but without values and modes.
    const FullSolution &summary(const ParameterPoint &point) const { return summaries.at(point); }

    /// Such a snapshot of a transient problem, at all its steps.
    History load_history(const ParameterPoint &point) const;

  private:
    std::filesystem::path file_of(const ParameterPoint &point) const;

    /// Solves at those @p points that have no witness yet.
    void take_witnesses(const std::vector<ParameterPoint> &points);

    ParametricProblem &problem;
    RankGroups groups;

    std::filesystem::path directory;
    std::map<ParameterPoint, FullSolution> summaries;

    /// Of a problem whose stored fields cannot be checked: a few values of its solution at some
    /// points.
    std::map<ParameterPoint, DenseVector> witnesses;
  };
}
