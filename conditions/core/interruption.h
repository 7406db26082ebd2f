#pragma once

#include "conditions/core/error.h"

namespace stagecraft {

/// Ends a computation whose answer nobody waits for. It is no InputError, so that no reader takes it for a verdict.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("The computation was interrupted.") {}
};

/// While one lives, arithmetic on expressions in its thread throws Interrupted once `stop` answers true. It bounds
/// work that has no partial result, such as an analysis.
class Interruptible {
 public:
  explicit Interruptible(StopCheck stop);
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible();

  /// Counts about so many multiplications, and asks now and then.
  static void count(size_t work = 1);

 private:
  StopCheck stop_;
  Interruptible* outer_;
  size_t work_ = 0;
};

}  // namespace stagecraft
