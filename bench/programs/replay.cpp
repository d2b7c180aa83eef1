#include <stagecraft/replay/command_line.hpp>

int main(int argc, char** argv) {
  return stagecraft::replay::run_command_line(stagecraft::replay::built_in(), argc, argv);
}
