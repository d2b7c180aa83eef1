// One registration gives a system the whole command line of stagecraft-rack: its processes on the
// software switch or behind a real one, its P4, and `get`, `put` and `load`.

#include <stagecraft/rack/command_line.hpp>
#include <stagecraft/systems/nocache.hpp>

int main(int argc, char** argv) {
  namespace rack = stagecraft::rack;
  rack::Registry registry;
  registry.add<rack::Deployment<stagecraft::nocache::System>>("nocache",
                                                              "The switch only forwards");
  return rack::run_command_line(registry, argc, argv);
}
