#include "server/jobs/database.h"

#include <fmt/format.h>
#include <sqlite3.h>

namespace stagecraft {

Database::Database(const std::filesystem::path& file) : file_(file) {
  const int code = sqlite3_open(file_.c_str(), &connection_);
  if (code != SQLITE_OK) {
    sqlite3_close(connection_);
    fail(code);
  }
  sqlite3_busy_timeout(connection_, 5000);
}

Database::~Database() {
  for (const auto& entry : prepared_) sqlite3_finalize(entry.second);
  sqlite3_close(connection_);
}

void Database::fail(int code) const {
  const bool full = code == SQLITE_FULL || code == SQLITE_IOERR;
  throw StorageError(
      full ? fmt::format("Cannot write the store: the disk is full or failing ({}). What was stored before is intact.",
                         sqlite3_errstr(code))
           : fmt::format("Cannot use the store {}: {}.", file_, sqlite3_errstr(code)),
      full);
}

void Database::roll_back() { sqlite3_exec(connection_, "ROLLBACK", nullptr, nullptr, nullptr); }

std::vector<Database::Row> Database::run(const std::string& sql, const std::vector<Parameter>& parameters) {
  const std::lock_guard lock(mutex_);
  sqlite3_stmt*& raw = prepared_[sql];
  int code = raw ? SQLITE_OK : sqlite3_prepare_v2(connection_, sql.c_str(), -1, &raw, nullptr);
  const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> release(raw, sqlite3_reset);
  for (int k = 0; code == SQLITE_OK && k < static_cast<int>(parameters.size()); ++k) {
    const auto* text = std::get_if<std::string>(&parameters[k]);
    code = text ? sqlite3_bind_text64(raw, k + 1, text->data(), text->size(), SQLITE_STATIC, SQLITE_UTF8)
                : sqlite3_bind_int64(raw, k + 1, std::get<int64_t>(parameters[k]));
  }
  if (code != SQLITE_OK) fail(code);
  std::vector<Row> rows;
  while ((code = sqlite3_step(raw)) == SQLITE_ROW) {
    Row& row = rows.emplace_back();
    for (int k = 0; k < sqlite3_column_count(raw); ++k) {
      const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(raw, k));
      row.emplace_back(text ? text : "");
    }
  }
  if (code != SQLITE_DONE) fail(code);
  return rows;
}

}  // namespace stagecraft
