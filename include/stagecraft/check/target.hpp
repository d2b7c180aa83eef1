#pragma once

// Released programs include the targets by this name.

#include "stagecraft/pipeline/target.hpp"
