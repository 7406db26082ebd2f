#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <utility>

namespace stagecraft {

/// How often, and for how long, least squares has been in each of its phases on this thread. It counts only while an
/// object of this class lives, because reading the clock would slow the smallest problems.
class PhaseProfile {
 public:
  enum Phase { kResiduals, kJacobian, kGramMatrix, kFactorization, kSolve, kPhases };
  static constexpr std::array<const char*, kPhases> kNames{"residuals", "Jacobian", "Gram matrix", "factorization",
                                                           "solves"};

  PhaseProfile() : outer_(std::exchange(current_, this)) {}
  PhaseProfile(const PhaseProfile&) = delete;
  ~PhaseProfile() { current_ = outer_; }

  std::array<int64_t, kPhases> calls{};
  std::array<double, kPhases> seconds{};

  /// Adds its own lifetime to the thread's profile, if there is one.
  class Timer {
   public:
    explicit Timer(Phase phase) : phase_(phase) {
      if (current_) began_ = std::chrono::steady_clock::now();
    }
    Timer(const Timer&) = delete;
    ~Timer() {
      if (!current_) return;
      ++current_->calls[phase_];
      current_->seconds[phase_] += std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
    }

   private:
    Phase phase_;
    std::chrono::steady_clock::time_point began_;
  };

 private:
  static inline thread_local PhaseProfile* current_ = nullptr;
  PhaseProfile* outer_;
};

}  // namespace stagecraft
