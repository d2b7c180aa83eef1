#include <stagecraft/experiments/command_line.hpp>

int main(int argc, char** argv) {
  return stagecraft::experiments::run_command_line(stagecraft::experiments::built_in(), argc, argv);
}
