#pragma once

#include "optimizer/trial/race.h"
#include "server/formats/json.h"

namespace stagecraft {

/// What a race has found.
struct RaceRecord {
  const SolverRules* solver;
  double error;  // that the user asked for
  bool is_two_way = false, is_partial = false;
  std::vector<RaceEntry> entries = {};
  std::vector<std::string> ids = {};      // in the catalogue; empty for a method that the request gives
  std::vector<std::string> misfits = {};  // why the solver cannot run each, if it cannot
  std::vector<std::unique_ptr<ProblemWithReference>> problems = {};
  std::vector<Comparison> comparisons = {};
  std::vector<std::string> notes = {};
};

/// The figures of a two-way race or a ranking, with the failures and the notes.
Json race_report(const RaceRecord& record);

}  // namespace stagecraft
