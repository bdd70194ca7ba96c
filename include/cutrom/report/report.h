#pragma once

#include <cutrom/workflows/study.h>

namespace CutROM
{
  /**
   * Writes `study.csv`, `study_samples.csv`, `rates.csv`, `outputs.csv`, the folder `figures` and
   * `report.html` into the job's output directory. Pass what was passed to study(). The report
   * lists the warnings of the job's log. Where gnuplot is missing or fails, the report and the log
   * say so, and the figures' scripts and data are still written.
   *
   * @p default_title heads the report if the key `Title` is empty.
   */
  void write_report(const Study &study, const ReducedModel &model, const Settings &settings,
                    const Job &job, const std::string &default_title = "A reduced order model");
}
