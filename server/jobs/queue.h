#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <set>
#include <thread>

#include "conditions/core/deadline.h"
#include "server/jobs/runner.h"

namespace stagecraft {

class QueueFull : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Runs a few jobs at once and lets the system share the cores among them. When more are waiting, a job that has
/// had its turn goes back to the end of the queue. A design resumes from its checkpoint; a map or trial starts over.
class JobQueue {
 public:
  /// Takes up the jobs that the store holds as unfinished.
  JobQueue(Store& store, Resources resources);
  /// Pauses the running jobs, so that the next server resumes them.
  ~JobQueue();

  std::string submit(const Submission& submission);
  /// Returns when the job has stopped, or after two seconds.
  void cancel(const std::string& id);
  /// Why the job cannot be stored, which the store itself cannot say. Empty as a rule.
  std::string trouble_of(const std::string& id);

 private:
  struct Running {
    std::atomic<Interruption> interruption = Interruption::kNone;
    Clock::time_point began, turn_ends = Clock::time_point::max();
  };

  void work();
  /// False if the queue is closing.
  bool wait_for_room(const std::string& id, const StorageError& error);
  void share_turns();
  bool run(const std::string& id, Running& running);
  void end_turn(const std::string& id, bool ended);

  Store& store_;
  Resources resources_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::string> waiting_;
  std::map<std::string, Running> running_;
  std::map<std::string, int> turns_;  // of the jobs that have begun
  std::map<std::string, std::string> troubles_;
  std::set<std::string> inherited_;  // from the last server, and not yet run by this one
  bool closing_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace stagecraft
