#include "server/export/mri_coupling.h"

#include <fmt/format.h>

#include "conditions/step/rules.h"

namespace stagecraft {
namespace {

/// Stage i is v(1), where v′(s) = (cᵢ − cᵢ₋₁)hF(v) + hΣₖ Σⱼ gamma[k][i][j] sᵏ S(Yⱼ), from the stage before it (Sandu,
/// SIAM J. Numer. Anal. 57, 2019).
struct Coupling {
  Vector nodes;
  std::vector<Matrix> gamma;
  bool is_implicit = false;
};

class CouplingReader {
 public:
  explicit CouplingReader(const Coefficients& scheme)
      : program_(*scheme.family->program()),
        step_(program_.step),
        constants_(values_without_parts(step_, step_.scalars(scheme.entries()), {1})) {}

  std::optional<Coupling> read() {
    for (int stage = defining(step_.results[0]); stage >= 0; stage = stage_before(stage)) {
      if (std::ranges::count(stages_, stage) > 0) return std::nullopt;
      stages_.insert(stages_.begin(), stage);
    }
    if (step_[stages_[0]].kind != Kind::kInput) return std::nullopt;
    coupling_.nodes = {0};
    for (int i = 1; i < length(stages_); ++i) {
      if (!read_stage(i)) return std::nullopt;
    }
    constexpr double kRoundedNode = 1e-10;
    if (coupling_.gamma.empty() || abs(coupling_.nodes.back().value() - 1) > kRoundedNode) return std::nullopt;
    coupling_.nodes.back() = 1;
    return coupling_;
  }

 private:
  using Kind = Instruction::Kind;

  int defining(int k) const { return step_[k].kind == Kind::kImplicit ? defining(step_[k].operands[0]) : k; }

  int stage_before(int stage) const {
    const Instruction& instruction = step_[stage];
    if (instruction.kind == Kind::kFlow) return defining(instruction.operands[1]);
    for (int j = 0; instruction.kind == Kind::kSum && j < instruction.terms(); ++j) {
      if (constants_[instruction.term(j)].is(1) && constants_[instruction.factor(j)].is(1))
        return defining(instruction.term(j));
    }
    return -1;
  }

  bool read_stage(int i) {
    const Instruction& instruction = step_[stages_[i]];
    const bool is_flow = instruction.kind == Kind::kFlow;
    const Expr length_of_stage = is_flow ? constants_[instruction.operands[0]] : Expr();
    coupling_.nodes.push_back(coupling_.nodes.back() + length_of_stage);
    bool fits = !is_flow || (instruction.index == program_.parts.stiff && length_of_stage.value() > 0);
    for (int k = 2; is_flow && k < length(instruction.operands); ++k)
      fits = fits && add_slopes(instruction.operands[k], 1, k - 2, i, i - 1);
    bool has_start = false;
    for (int j = 0; !is_flow && j < instruction.terms(); ++j) {
      const Expr& factor = constants_[instruction.factor(j)];
      const bool is_start =
          factor.is(1) && defining(instruction.term(j)) == stages_[i - 1] && !std::exchange(has_start, true);
      fits = fits && (is_start || add_slopes(instruction.term(j), factor, 0, i, i));
    }
    return fits;
  }

  /// False unless the vector is a sum of slow slopes at the stages up to `last`.
  bool add_slopes(int vector, const Expr& factor, int power, int row, int last) {
    constexpr int kMostTerms = 100'000;
    const Instruction& instruction = step_[defining(vector)];
    if (++terms_ > kMostTerms) return false;
    for (int j = 0; instruction.kind == Kind::kSum && j < instruction.terms(); ++j) {
      if (!add_slopes(instruction.term(j), factor * constants_[instruction.factor(j)], power, row, last)) return false;
    }
    if (instruction.kind != Kind::kCall || instruction.index == program_.parts.stiff)
      return instruction.kind == Kind::kSum;
    const auto column = std::ranges::find(stages_, defining(instruction.operands[0])) - stages_.begin();
    if (column > last) return false;
    if (power >= length(coupling_.gamma))
      coupling_.gamma.resize(power + 1, Matrix(stages_.size(), Vector(stages_.size())));
    coupling_.gamma[power][row][column] += factor;
    coupling_.is_implicit = coupling_.is_implicit || column == row;
    return true;
  }

  const Program& program_;
  const Routine& step_;
  Vector constants_;
  std::vector<int> stages_;
  Coupling coupling_;
  int terms_ = 0;
};

std::optional<Coupling> coupling_of(const Coefficients& scheme) {
  const Program& program = *scheme.family->program();
  if (program.parts.size() != 2 || program.carries_values() || program.parts.has_restricted_reading())
    return std::nullopt;
  return CouplingReader(scheme).read();
}

}  // namespace

bool is_mri_gark(const Coefficients& scheme) { return coupling_of(scheme).has_value(); }

std::string write_mri_coupling(const Source& source) {
  const Precision precision(source.working_digits());
  const Coupling coupling = coupling_of(source.values()).value();
  const PartStructure& parts = source.original().family->program()->parts;
  Source::Texts rows;
  for (const Matrix& matrix : coupling.gamma) {
    for (const Vector& row : matrix) rows.push_back(list(source.decimals(row), wrapped_in("SUN_RCONST")));
  }
  const std::string usage = fmt::format(
      "Call {}_use(arkode_mem) after MRIStepCreate, and set a fixed step. {} is the {} slow part, and {} the fast one.",
      source.id, parts.names[1 - parts.stiff], coupling.is_implicit ? "implicit" : "explicit",
      parts.names[parts.stiff]);
  return source.comment("//", {usage}) +
         fmt::format(R"(#pragma once

#include <arkode/arkode_mristep.h>

static inline MRIStepCoupling {0}_coupling(void) {{
  sunrealtype c[] = {{{1}}};
  sunrealtype gamma[] = {{
      {2}}};
  return MRIStepCoupling_Create({3}, {4}, {5}, 0, {6}, c);
}}

static inline int {0}_use(void* arkode_mem) {{
  MRIStepCoupling coupling = {0}_coupling();
  const int flag = MRIStepSetCoupling(arkode_mem, coupling);
  MRIStepCoupling_Free(coupling);
  return flag;
}}
)",
                     source.id, list(source.decimals(coupling.nodes), wrapped_in("SUN_RCONST")),
                     join(rows, ",\n      "), coupling.gamma.size(), coupling.nodes.size(), source.order,
                     coupling.is_implicit ? "NULL, gamma" : "gamma, NULL");
}

}  // namespace stagecraft
