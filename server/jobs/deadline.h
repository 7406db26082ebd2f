#pragma once

#include <chrono>

#include "conditions/core/error.h"

namespace stagecraft {

inline StopCheck stop_after(std::chrono::milliseconds time) {
  return [deadline = std::chrono::steady_clock::now() + time] { return std::chrono::steady_clock::now() > deadline; };
}

}  // namespace stagecraft
