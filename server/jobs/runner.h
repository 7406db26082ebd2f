#pragma once

#include <atomic>

#include "server/jobs/slurm.h"
#include "server/jobs/store.h"
#include "server/requests/request_json.h"

namespace stagecraft {

struct Submission {
  std::string kind;
  std::string title;
  Json request;  // with its defaults, and with nothing left to look up
};

/// Checks a job's request completely, so that a job that is accepted can run.
Submission prepare_job(const Json& body, const MethodFinder& find);

/// Waits a while after the store has refused a result, and says whether to try again.
using WaitForRoom = std::function<bool(const StorageError&)>;

/// Why a running job is asked to stop.
enum class Interruption { kNone, kPause, kCancel };

struct Resources {
  int threads = 1;
  std::optional<SlurmOptions> slurm = {};
};

/// Runs a stored job from its checkpoint, and stores what it finds. False if it paused and must run again.
bool run_job(Store& store, const Store::Job& job, const Resources& resources,
             const std::atomic<Interruption>& interruption, const WaitForRoom& wait_for_room);

}  // namespace stagecraft
