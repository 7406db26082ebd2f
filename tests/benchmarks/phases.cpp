// phases REQUEST: how often, and for what share of its time, a search on one thread is in each phase of least squares.
#include <fmt/format.h>

#include "optimizer/numerics/phase_profile.h"
#include "optimizer/search/search.h"
#include "server/catalogue/catalogue.h"
#include "server/requests/request_json.h"

int main(int argc, char** argv) {
  using namespace stagecraft;
  if (argc != 2) return 2;
  const Search search(request_from_json(parse_input(argv[1]), catalogue_method));
  SearchState state;
  PhaseProfile profile;
  search.run(state, {});
  for (int phase = 0; phase < PhaseProfile::kPhases; ++phase) {
    fmt::print("{}{} {:.0f}%, {:.0f} a start", phase == 0 ? "" : " | ", PhaseProfile::kNames[phase],
               100 * profile.seconds[phase] / state.seconds, static_cast<double>(profile.calls[phase]) / state.starts);
  }
}
