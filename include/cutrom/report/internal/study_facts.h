#pragma once

#include <cutrom/workflows/study.h>

// What tables, figures and the verdict read off a Study.
namespace CutROM::internal
{
  /// In the order of the cases.
  std::vector<Method> methods_of(const Study &study);

  /// By ascending modes.
  std::vector<const StudyCase *> cases_of(const Study &study, Method method);

  /// The one with the most modes, for each method.
  std::vector<const StudyCase *> final_cases(const Study &study);

  /// Whether any of these cases has a mean of the measure.
  bool has_measure(const std::vector<const StudyCase *> &cases, Measure measure);

  const RateFit *find_rate(const Study &study, Method method, Measure measure);

  struct Extremes
  {
    double least;
    double greatest;
  };

  /// Over all testing points of these cases.
  std::optional<Extremes> extremes(const std::vector<const StudyCase *> &cases, Measure measure);

  /// None unless the denominator is positive and both are finite.
  std::optional<double> ratio(std::optional<double> numerator, std::optional<double> denominator);

  /// The mean time of a full solve over that of an answer.
  std::optional<double> speed_up(const StudyCase &study_case);

  /// Likewise, for an answer with its bound.
  std::optional<double> certified_speed_up(const StudyCase &study_case);

  std::string name_of(DecayModel model);

  /// Such as "1 mode".
  std::string modes_text(Index modes);
}
