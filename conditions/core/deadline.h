#pragma once

#include <chrono>

#include "conditions/core/error.h"

namespace stagecraft {

using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point began) {
  return std::chrono::duration<double>(Clock::now() - began).count();
}

/// Stops after this many seconds from now, or when `other` does.
inline StopCheck stop_after(double seconds, StopCheck other = {}) {
  return [=, began = Clock::now()] { return seconds_since(began) > seconds || (other && other()); };
}

}  // namespace stagecraft
