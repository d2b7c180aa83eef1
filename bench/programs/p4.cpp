#include "stagecraft/cli/command_line.hpp"
#include "stagecraft/stock/catalog.hpp"

int main(int argc, char** argv) {
  return stagecraft::run_command_line(stagecraft::stock::catalog(), argc, argv);
}
