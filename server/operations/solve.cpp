#include <fmt/format.h>

#include "optimizer/ode/reference.h"
#include "server/formats/problem_json.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

constexpr int kDrawnComponents = 8;
constexpr size_t kMostPoints = 2000;

/// The points of the path's own steps follow its fast parts, and give both sides of each jump.
Json path_json(const SolutionPath& path, const OdeProblem& problem) {
  const int components = std::min(kDrawnComponents, problem.size);
  Json json{{"t", Json::array()}, {"y", Json(components, Json::array())}};
  const auto add = [&](double t, const std::vector<double>& y) {
    json["t"].push_back(t);
    for (int k = 0; k < components; ++k) json["y"][k].push_back(y[k]);
  };
  constexpr size_t kMostInPiece = 16;
  const size_t pieces = path.pieces.size(), stride = pieces / kMostPoints + 1;
  const size_t in_piece = std::clamp<size_t>(kMostPoints / (pieces + 1), 1, kMostInPiece);
  for (size_t k = 0; k < pieces; k += stride) {
    const SolutionPath::Piece& piece = path.pieces[k];
    for (size_t part = 0; part < in_piece; ++part) {
      const double t = piece.t + piece.h * static_cast<double>(part) / static_cast<double>(in_piece);
      add(t, path.on(piece, t));
    }
    if (stride == 1 && k + 1 < pieces && path.pieces[k + 1].modes != piece.modes)
      add(path.pieces[k + 1].t, piece.values.back());
  }
  add(path.end, path.last);
  json["crossings"] = std::vector(path.crossings.begin(),
                                  path.crossings.begin() + std::min<ptrdiff_t>(length(path.crossings), kMostPoints));
  return json;
}

/// The request is a problem, or the name of a built-in one.
Json sketch_solution(const Operation::Input& input, const Context& context) {
  const Precision reading(40);
  OdeProblem problem(problem_from_json(input.request.is_string() ? built_in_problem(input.request) : input.request));
  if (problem.delay > 0) throw InputError("not_applicable", "A problem with a delay needs a trial.", "/delay");
  const Reference reference(problem, context.stop, Reference::Purpose::kDraw);
  Json answer = path_json(*reference.path(), problem);
  answer["notes"] = problem.doubts();
  if (reference.status() != RunStatus::kFinished)
    answer["notes"].push_back(fmt::format("Stopped at t = {:.9g}: {}.", reference.end(), reference.failure()));
  return answer;
}

}  // namespace

Operation solve_operation() {
  return {.name = "solve",
          .summary = "Give a problem's solution, accurate enough to draw",
          .run = sketch_solution,
          .seconds_in_service = 5};
}

}  // namespace stagecraft
