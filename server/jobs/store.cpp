#include "server/jobs/store.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cstring>
#include <random>

namespace stagecraft {
namespace {

/// Entry k takes a store from format k to format k + 1. Released entries never change: add one.
const std::vector<std::vector<std::string>> kMigrations = {{
    R"(CREATE TABLE jobs (
         number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, kind TEXT NOT NULL, title TEXT NOT NULL,
         status TEXT NOT NULL, created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')),
         report TEXT NOT NULL DEFAULT '{}'))",
    "CREATE INDEX unfinished_jobs ON jobs (number) WHERE status IN ('queued', 'running')",
    // The large parts stand apart, so that listing reads few pages.
    R"(CREATE TABLE job_data (
         job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE, request TEXT NOT NULL, checkpoint TEXT,
         result TEXT))",
    R"(CREATE TABLE candidates (
         id TEXT PRIMARY KEY, job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE, rank INTEGER NOT NULL,
         json TEXT NOT NULL))",
    "CREATE INDEX candidates_by_job ON candidates (job, rank)",
    R"(CREATE TABLE methods (
         number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, summary TEXT NOT NULL, json TEXT NOT NULL))",
}};

constexpr size_t kReaders = 16;
constexpr const char* kJobColumns = "SELECT id, kind, title, status, created, report FROM jobs ";

std::string new_id(char prefix) {
  std::random_device device;
  return fmt::format("{}{:08x}{:04x}", prefix, device(), device() & 0xFFFF);
}

/// A write-ahead log needs memory that is shared through a file, which network file systems do not keep coherent.
bool is_on_network(const std::filesystem::path& directory) {
  // NFS, SMB, CIFS, SMB2, AFS, Ceph, Lustre, GPFS, BeeGFS, PanFS, 9P and FUSE, which may be any of them.
  constexpr uint32_t kMagic[] = {0x6969,     0x517B,     0xFF534D42, 0xFE534D42, 0x5346414F, 0x00C36400,
                                 0x0BD00BD0, 0x47504653, 0x19830326, 0xAAD7AAEA, 0x01021997, 0x65735546};
  struct statfs system {};
  return statfs(directory.c_str(), &system) == 0 &&
         std::ranges::count(kMagic, static_cast<uint32_t>(system.f_type)) > 0;
}

Json parsed(const std::string& text) { return text.empty() ? Json() : Json::parse(text); }

Json job_json(const Database::Row& row) {
  Json json{{"id", row[0]},    {"status", row[3]},  {"kind", row[1]},
            {"title", row[2]}, {"created", row[4]}, {"progress", Json::object()}};
  json.update(parsed(row[5]));
  return json;
}

}  // namespace

DirectoryLock::DirectoryLock(const std::filesystem::path& directory) {
  std::error_code ignored;
  std::filesystem::create_directories(directory, ignored);
  descriptor_ = open((directory / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
  if (descriptor_ < 0)
    throw InputError("bad_directory",
                     fmt::format("Cannot use the data directory {}: {}.", directory.string(), std::strerror(errno)));
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return;
  close(descriptor_);
  throw InputError("in_use",
                   fmt::format("Another server is using the data directory {}. Stop it, or give another --data-dir.",
                               directory.string()));
}

DirectoryLock::~DirectoryLock() { close(descriptor_); }

Store::Store(const std::filesystem::path& directory) : lock_(directory), writer_(directory / "stagecraft.db") {
  const bool is_local = !is_on_network(directory);
  if (!is_local) {
    spdlog::info("The data directory is on a network file system, so the store uses a rollback journal.");
    writer_.run("PRAGMA locking_mode = EXCLUSIVE");  // a log that is left over is then read without shared memory
  }
  migrate(is_local);
  while (is_local && readers_.size() < kReaders) readers_.emplace_back(directory / "stagecraft.db");
}

void Store::migrate(bool is_local) {
  const size_t format = std::stoul(writer_.run("PRAGMA user_version")[0][0]);
  if (format > kMigrations.size()) {
    throw InputError(
        "newer_format",
        fmt::format(
            "The store has format {}, which is newer than this release's {}. Use a newer release; nothing was changed.",
            format, kMigrations.size()));
  }
  writer_.run(is_local ? "PRAGMA journal_mode = WAL" : "PRAGMA journal_mode = DELETE");
  for (const char* pragma : {"PRAGMA synchronous = FULL", "PRAGMA foreign_keys = ON"}) writer_.run(pragma);
  for (size_t step = format; step < kMigrations.size(); ++step) {
    writer_.transaction([&] {
      for (const std::string& statement : kMigrations[step]) writer_.run(statement);
      writer_.run(fmt::format("PRAGMA user_version = {}", step + 1));
    });
  }
}

std::string Store::add_job(const std::string& kind, const std::string& title, const Json& request) {
  std::string id = new_id('j');
  writer_.transaction([&] {
    writer_.run("INSERT INTO jobs (id, kind, title, status) VALUES (?, ?, ?, 'queued')", {id, kind, title});
    writer_.run("INSERT INTO job_data (job, request) VALUES (?, ?)", {id, dump(request)});
  });
  return id;
}

bool Store::update_job(const std::string& id, const Update& update) {
  bool open = false;
  writer_.transaction([&] {
    open = !writer_
                .run("UPDATE jobs SET status = ? WHERE id = ? AND status IN ('queued', 'running') RETURNING 1",
                     {update.status, id})
                .empty();
    if (!open) return;
    if (!update.report.is_null()) writer_.run("UPDATE jobs SET report = ? WHERE id = ?", {dump(update.report), id});
    if (!update.checkpoint.is_null())
      writer_.run("UPDATE job_data SET checkpoint = ? WHERE job = ?", {dump(update.checkpoint), id});
    if (!update.result.is_null())
      writer_.run("UPDATE job_data SET result = ?, checkpoint = NULL WHERE job = ?", {dump(update.result), id});
    if (update.candidates.is_null()) return;
    writer_.run("DELETE FROM candidates WHERE job = ?", {id});
    int64_t rank = 0;
    for (const Json& candidate : update.candidates) {
      writer_.run("INSERT INTO candidates VALUES (?, ?, ?, ?)",
                  {candidate["id"].get<std::string>(), id, ++rank, dump(candidate)});
    }
  });
  return open;
}

void Store::remove_job(const std::string& id) { writer_.run("DELETE FROM jobs WHERE id = ?", {id}); }

std::vector<std::string> Store::unfinished_jobs() {
  std::vector<std::string> ids;
  for (const auto& row : reader().run("SELECT id FROM jobs WHERE status IN ('queued', 'running') ORDER BY number"))
    ids.push_back(row[0]);
  return ids;
}

std::optional<Store::Job> Store::load_job(const std::string& id) {
  const auto rows = reader().run(
      "SELECT kind, status, request, report, checkpoint FROM jobs JOIN job_data ON job = id WHERE id = ?", {id});
  if (rows.empty()) return std::nullopt;
  return Job{id, rows[0][0], rows[0][1], parsed(rows[0][2]), parsed(rows[0][3]), parsed(rows[0][4])};
}

Json Store::job(const std::string& id, bool brief) {
  const auto rows = reader().run(kJobColumns + std::string("WHERE id = ?"), {id});
  if (rows.empty()) return {};
  Json json = job_json(rows[0]);
  if (brief) return json;
  for (const auto& row : reader().run("SELECT request FROM job_data WHERE job = ?", {id}))
    json["request"] = parsed(row[0]);
  return json;
}

Json Store::jobs(int limit, int offset, const std::string& before) {
  Json list = Json::array();
  const std::string clause =
      "WHERE number < coalesce((SELECT number FROM jobs WHERE id = ?), 1 << 62) ORDER BY number DESC LIMIT ? OFFSET ?";
  for (const auto& row : reader().run(kJobColumns + clause, {before, limit, offset})) {
    list.push_back(job_json(row));
    list.back().erase("history");
  }
  return list;
}

std::string Store::result(const std::string& id) {
  const auto rows = reader().run("SELECT result FROM job_data WHERE job = ?", {id});
  return rows.empty() ? "" : rows[0][0];
}

std::vector<std::string> Store::candidates(const std::string& id, const std::string& sort, bool descending, int limit,
                                           int offset, bool brief) {
  // SQLite sorts text after numbers, which is where "inf" belongs.
  const std::string sql = fmt::format(
      "SELECT {} FROM candidates WHERE job = ?1 ORDER BY iif(?2 = '', rank, json_extract(json, iif(?2 = '', '$.id', "
      "?2))) {} NULLS LAST, rank LIMIT ?3 OFFSET ?4",
      brief ? "json_remove(json, '$.method')" : "json", descending ? "DESC" : "ASC");
  std::vector<std::string> texts;
  for (auto& row : reader().run(sql, {id, sort, limit, offset})) texts.push_back(std::move(row[0]));
  return texts;
}

int Store::count_candidates(const std::string& id) {
  return std::stoi(reader().run("SELECT count(*) FROM candidates WHERE job = ?", {id})[0][0]);
}

std::string Store::save_method(const Json& method, Json summary) {
  std::string id = new_id('m');
  summary["id"] = id;
  writer_.run("INSERT INTO methods (id, summary, json) VALUES (?, ?, ?)", {id, dump(summary), dump(method)});
  return id;
}

bool Store::rename_method(const std::string& id, const std::string& name) {
  const char* sql =
      "UPDATE methods SET summary = json_set(summary, '$.name', ?2), json = json_set(json, '$.name', ?2) WHERE id = ?1 "
      "RETURNING 1";
  return !writer_.run(sql, {id, name}).empty();
}

bool Store::remove_method(const std::string& id) {
  return !writer_.run("DELETE FROM methods WHERE id = ? RETURNING 1", {id}).empty();
}

Json Store::saved_methods() {
  Json list = Json::array();
  for (const auto& row : reader().run("SELECT summary FROM methods ORDER BY number DESC"))
    list.push_back(parsed(row[0]));
  return list;
}

Json Store::method(const std::string& id) {
  const auto rows = reader().run(
      "SELECT json FROM methods WHERE id = ?1 UNION ALL SELECT json_extract(json, '$.method') FROM candidates WHERE id "
      "= ?1",
      {id});
  return rows.empty() ? Json() : parsed(rows[0][0]);
}

}  // namespace stagecraft
