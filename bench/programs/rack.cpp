#include <stagecraft/rack/command_line.hpp>

int main(int argc, char** argv) {
  return stagecraft::rack::run_command_line(stagecraft::rack::built_in(), argc, argv);
}
