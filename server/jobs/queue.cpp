#include "server/jobs/queue.h"

#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <unistd.h>

#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

using std::chrono::milliseconds;

constexpr size_t kRunners = 4;
constexpr milliseconds kFirstTurn{1000};

}  // namespace

JobQueue::JobQueue(Store& store, Resources resources) : store_(store), resources_(std::move(resources)) {
  for (const std::string& id : store.unfinished_jobs()) waiting_.push_back(id);
  inherited_.insert(waiting_.begin(), waiting_.end());
  if (!waiting_.empty()) spdlog::info("Resuming {} unfinished jobs", waiting_.size());
  for (size_t k = 0; k < kRunners; ++k) threads_.emplace_back([this] { work(); });
  threads_.emplace_back([this] { share_turns(); });
}

JobQueue::~JobQueue() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
    for (auto& entry : running_) {
      if (entry.second.interruption == Interruption::kNone) entry.second.interruption = Interruption::kPause;
    }
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

std::string JobQueue::submit(const Submission& submission) {
  const std::lock_guard lock(mutex_);
  if (waiting_.size() >= limits::kQueuedJobs) {
    throw QueueFull(
        fmt::format("{} jobs are waiting, which is the limit. Cancel some, or try again later.", limits::kQueuedJobs));
  }
  std::string id = store_.add_job(submission.kind, submission.title, submission.request);
  // A new job goes before those that have had a turn.
  waiting_.insert(std::ranges::find_if(waiting_, [&](const std::string& other) { return turns_.contains(other); }), id);
  changed_.notify_all();
  return id;
}

void JobQueue::cancel(const std::string& id) {
  std::unique_lock lock(mutex_);
  // A job that may have had a turn runs once more, to verify what it found and to release what it holds.
  if ((turns_.contains(id) || inherited_.contains(id)) && std::erase(waiting_, id)) {
    Running& running = running_[id];
    running.interruption = Interruption::kCancel;
    lock.unlock();
    const bool ended = run(id, running);
    lock.lock();
    end_turn(id, ended);
  } else if (running_.contains(id)) {
    running_[id].interruption = Interruption::kCancel;
    changed_.wait_for(lock, milliseconds(2000), [&] { return !running_.contains(id); });
  } else if (std::ranges::count(waiting_, id)) {
    store_.update_job(id, {"cancelled"});
    std::erase(waiting_, id);
  }
}

void JobQueue::share_turns() {
  std::unique_lock lock(mutex_);
  while (!changed_.wait_for(lock, milliseconds(100), [&] { return closing_; })) {
    if (waiting_.empty() || running_.size() < kRunners) continue;
    Running& oldest =
        std::ranges::min_element(running_, {}, [](const auto& entry) { return entry.second.turn_ends; })->second;
    const bool newcomer = !turns_.contains(waiting_.front());
    if (Clock::now() > oldest.turn_ends ||
        (newcomer && oldest.turn_ends != Clock::time_point::max() && Clock::now() > oldest.began + kFirstTurn)) {
      auto expected = Interruption::kNone;
      oldest.interruption.compare_exchange_strong(expected, Interruption::kPause);
    }
  }
}

std::string JobQueue::trouble_of(const std::string& id) {
  const std::lock_guard lock(mutex_);
  return troubles_.contains(id) ? troubles_[id] : "";
}

bool JobQueue::wait_for_room(const std::string& id, const StorageError& error) {
  std::unique_lock lock(mutex_);
  if (!troubles_.contains(id)) spdlog::error("Job {}: {}", id, error.what());
  troubles_[id] = fmt::format("The job waits until it can be stored. {}", error.what());
  return !changed_.wait_for(lock, milliseconds(2000), [&] { return closing_; });
}

bool JobQueue::run(const std::string& id, Running& running) {
  try {
    const auto job = store_.load_job(id);
    if (!job || !store_.update_job(id, {"running"})) return true;
    {
      // Turns double, so that even a start that outlasts the first turn is finished in the end.
      const std::lock_guard lock(mutex_);
      troubles_.erase(id);
      running.began = Clock::now();
      running.turn_ends = running.began + kFirstTurn * (job->kind == "design" ? 1 << std::min(turns_[id], 12)
                                                                              : 10 << std::min(2 * turns_[id], 16));
    }
    const auto wait = [&](const StorageError& error) {
      return wait_for_room(id, error) && running.interruption != Interruption::kCancel;
    };
    return run_job(store_, *job, resources_, running.interruption, wait);
  } catch (const StorageError& error) {
    // The job stays unfinished in the store, and goes on from its checkpoint once there is room.
    wait_for_room(id, error);
    return false;
  } catch (const std::exception& error) {
    spdlog::warn("Job {} failed: {}", id, error.what());
    const auto* input = dynamic_cast<const InputError*>(&error);
    try {
      store_.update_job(id, {"failed", error_json(input ? *input : InputError("failure", error.what()))});
    } catch (const StorageError&) {
      return false;
    }
    return true;
  }
}

void JobQueue::work() {
  // On Linux this applies to the thread and to those it starts, so that answers come before a search.
  constexpr int kNiceness = 5;  // a quarter of a core beside a busy process, where 19 would get a seventieth
  setpriority(PRIO_PROCESS, gettid(), kNiceness);
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, [&] { return closing_ || !waiting_.empty(); }), !closing_) {
    const std::string id = std::move(waiting_.front());
    waiting_.pop_front();
    Running& running = running_[id];
    bool ended = false;
    do {  // a cancellation may arrive just after a job has paused
      lock.unlock();
      const bool cancelling = running.interruption == Interruption::kCancel;
      ended = run(id, running);
      lock.lock();
      if (cancelling) break;
    } while (!ended && running.interruption == Interruption::kCancel);
    end_turn(id, ended);
  }
}

void JobQueue::end_turn(const std::string& id, bool ended) {
  running_.erase(id);
  inherited_.erase(id);
  if (ended) {
    turns_.erase(id);
    troubles_.erase(id);
  } else {
    ++turns_[id];
    waiting_.push_back(id);
  }
  changed_.notify_all();
}

}  // namespace stagecraft
