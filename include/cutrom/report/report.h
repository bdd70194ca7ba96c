#pragma once

#include <cutrom/workflows/study.h>

namespace CutROM
{
  /**
   * Writes `study.csv`, `study_samples.csv`, `rates.csv`, `outputs.csv`, `sensitivities.csv`, the
   * folder `figures`, `explore.html` and `report.html` into the job's output directory. Pass what
   * was passed to study(). The report lists the warnings of the job's log. Where gnuplot is missing
   * or fails, the report and the log say so, and the figures' scripts and data are still written.
   *
   * @p default_title heads the report if the key `Title` is empty.
   */
  void write_report(const Study &study, const ReducedModel &model, const Settings &settings,
                    const Job &job, const std::string &default_title = "A reduced order model");

  /**
   * Writes a page with a slider for each parameter, which works offline, on the calling rank alone.
   * @p default_title heads it if the model was trained without a `Title`.
   */
  void write_explorer(const std::filesystem::path &file, ReducedModel &model,
                      const std::string &default_title = "A reduced order model");
}
