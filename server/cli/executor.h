#pragma once

#include "server/cli/console.h"
#include "server/jobs/slurm.h"

namespace stagecraft {

inline const std::vector<Parameter> kExecutorFlags{
    {"--executor", "/executor/executor", "local (the default) or slurm"},
    {"--slurm-shards", "/executor/slurm-shards", "Tasks in the job array; 4 by default"},
    {"--slurm-threads", "/executor/slurm-threads", "CPUs of each task; 1 by default"},
    {"--slurm-time", "/executor/slurm-time", "Most minutes of a task, after which another goes on; 60 by default"},
    {"--slurm-dir", "/executor/slurm-dir", "A directory that the compute nodes share"},
    {"--slurm-option", "/executor/slurm-option", "One more option for sbatch, as in --slurm-option=--partition=long",
     Parameter::Kind::kRepeated}};

/// Empty for the local executor.
inline std::optional<SlurmOptions> slurm_options(const Json& arguments, const std::string& default_directory = ".") {
  const Json flags = arguments.value("executor", Json::object());
  const Fields fields(flags, "the flags",
                      {"executor", "slurm-shards", "slurm-threads", "slurm-dir", "slurm-option", "slurm-time"});
  if (fields.choice("executor", {"local", "slurm"}) == "local") return std::nullopt;
  return SlurmOptions{fields.integer("slurm-shards", 1, 1000, 4),
                      fields.integer("slurm-threads", 1, limits::kThreads, 1),
                      fields.text("slurm-dir", default_directory), fields.texts("slurm-option", 100),
                      fields.integer("slurm-time", 1, 100000, 60)};
}

}  // namespace stagecraft
