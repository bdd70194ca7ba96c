// All of cutrom's commands, with the shape of step-3.

#include <cutrom/command_line/command_line.h>

#include "slot.h"

int main(int argc, char **argv)
{
  CutROM::register_level_set<Step3::Slot>("slot");
  return CutROM::run_command_line(argc, argv);
}
