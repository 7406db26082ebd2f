#include "conditions/core/interruption.h"

#include <utility>

namespace stagecraft {
namespace {

thread_local Interruptible* innermost = nullptr;

}  // namespace

Interruptible::Interruptible(StopCheck stop) : stop_(std::move(stop)), outer_(std::exchange(innermost, this)) {}

Interruptible::~Interruptible() { innermost = outer_; }

void Interruptible::count(size_t work) {
  constexpr size_t kWorkBetweenQuestions = 100'000;  // some hundredths of a second
  if (!innermost || (innermost->work_ += work) < kWorkBetweenQuestions) return;
  innermost->work_ = 0;
  if (innermost->stop_()) throw Interrupted();
}

}  // namespace stagecraft
