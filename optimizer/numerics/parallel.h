#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "conditions/core/limits.h"

namespace stagecraft {

inline int default_threads() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

/// The threads that a caller asked for, within the limit. 0 asks for all cores.
inline int usable_threads(int asked) { return asked > 0 ? std::min(asked, limits::kThreads) : default_threads(); }

/// Runs `work` on this many threads, the caller's among them, and passes on the first exception.
inline void on_threads(int threads, const std::function<void()>& work) {
  std::exception_ptr failure;
  std::mutex mutex;
  const auto guarded = [&] {
    try {
      work();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  {
    std::vector<std::jthread> helpers;
    for (int k = 1; k < threads; ++k) helpers.emplace_back(guarded);
    guarded();
  }
  if (failure) std::rethrow_exception(failure);
}

inline void parallel_for(int count, int threads, const std::function<void(int)>& work) {
  std::atomic<int> next = 0;
  on_threads(std::min(count, threads), [&] {
    for (int k = next++; k < count; k = next++) work(k);
  });
}

}  // namespace stagecraft
