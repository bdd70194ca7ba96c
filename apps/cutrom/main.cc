#include <cutrom/command_line/command_line.h>

int main(int argc, char **argv)
{
  return CutROM::run_command_line(argc, argv);
}
