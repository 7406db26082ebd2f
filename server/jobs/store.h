#pragma once

#include <atomic>
#include <deque>
#include <optional>

#include "server/formats/json.h"
#include "server/jobs/database.h"

namespace stagecraft {

/// An exclusive claim on a data directory. The kernel releases it however the process ends.
class DirectoryLock {
 public:
  explicit DirectoryLock(const std::filesystem::path& directory);
  ~DirectoryLock();
  DirectoryLock(const DirectoryLock&) = delete;
  DirectoryLock& operator=(const DirectoryLock&) = delete;

 private:
  int descriptor_;
};

/// Jobs, their candidates, and saved methods. Every change is on disk when its call returns.
class Store {
 public:
  struct Job {
    std::string id, kind, status;
    Json request, report, checkpoint;
  };
  /// What a job has to say. Parts that are null stay as they were.
  struct Update {
    std::string status;
    Json report = {};  // progress, and any message or error
    Json checkpoint = {}, candidates = {}, result = {};
  };

  /// Migrates an older format, and refuses a newer one or a directory that is in use.
  explicit Store(const std::filesystem::path& directory);

  std::string add_job(const std::string& kind, const std::string& title, const Json& request);
  /// Does nothing to a job that has ended or is gone. Returns whether it was changed.
  bool update_job(const std::string& id, const Update& update);
  void remove_job(const std::string& id);
  /// Oldest first.
  std::vector<std::string> unfinished_jobs();
  std::optional<Job> load_job(const std::string& id);

  /// A job as the API shows it, or null. The brief form has no request.
  Json job(const std::string& id, bool brief = false);
  /// Newest first, from the one before the job `before`.
  Json jobs(int limit, int offset, const std::string& before);
  std::string result(const std::string& id);
  /// `sort` is a path into each candidate, such as $.metrics."a_ss", or empty for their rank.
  std::vector<std::string> candidates(const std::string& id, const std::string& sort, bool descending, int limit,
                                      int offset, bool brief);
  int count_candidates(const std::string& id);

  std::string save_method(const Json& method, Json summary);
  bool rename_method(const std::string& id, const std::string& name);
  bool remove_method(const std::string& id);
  Json saved_methods();
  /// A saved method or a candidate's, or null.
  Json method(const std::string& id);

 private:
  void migrate(bool is_local);
  Database& reader() { return readers_.empty() ? writer_ : readers_[next_reader_++ % readers_.size()]; }

  DirectoryLock lock_;
  Database writer_;
  std::deque<Database> readers_;  // in WAL mode, where a read never waits for a write; else none
  std::atomic<size_t> next_reader_ = 0;
};

}  // namespace stagecraft
