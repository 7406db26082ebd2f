#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

struct sqlite3;
struct sqlite3_stmt;

namespace stagecraft {

class StorageError : public std::runtime_error {
 public:
  StorageError(const std::string& message, bool full) : std::runtime_error(message), disk_full(full) {}
  bool disk_full;
};

/// One SQLite connection. Threads take turns on it.
class Database {
 public:
  using Parameter = std::variant<int64_t, std::string>;
  using Row = std::vector<std::string>;

  explicit Database(const std::filesystem::path& file);
  ~Database();
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  std::vector<Row> run(const std::string& sql, const std::vector<Parameter>& parameters = {});

  /// All of `work` is stored, or none of it.
  template <class Work>
  void transaction(const Work& work) {
    const std::lock_guard lock(mutex_);
    run("BEGIN IMMEDIATE");
    try {
      work();
      run("COMMIT");
    } catch (...) {
      roll_back();
      throw;
    }
  }

 private:
  void roll_back();
  [[noreturn]] void fail(int code) const;

  sqlite3* connection_ = nullptr;
  std::map<std::string, sqlite3_stmt*> prepared_;
  std::string file_;
  std::recursive_mutex mutex_;
};

}  // namespace stagecraft
