#pragma once

#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/rom/training_record.h>

#include <array>

// The group `training` of a model file.
namespace CutROM::internal
{
  struct TrainingStage
  {
    const char *name;
    double TrainingTimes::*seconds;
  };

  constexpr std::array<TrainingStage, 10> training_stages{
      {{"snapshots", &TrainingTimes::snapshots},
       {"extension", &TrainingTimes::extension},
       {"pod", &TrainingTimes::pod},
       {"greedy", &TrainingTimes::greedy},
       {"deim", &TrainingTimes::deim},
       {"interpolation", &TrainingTimes::interpolation},
       {"transport", &TrainingTimes::transport},
       {"validation", &TrainingTimes::validation},
       {"outputs", &TrainingTimes::outputs},
       {"total", &TrainingTimes::total}}};

  void write_record(DatasetWriter &file, const TrainingRecord &record, Index n_parameters);
  TrainingRecord read_record(const Hdf5Reader &file, Index n_parameters);
}
