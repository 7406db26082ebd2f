#include "conditions/step/routine.h"

namespace stagecraft {
namespace {

/// Tarjan's algorithm, which gives each strongly connected component after those that it depends on.
class Planner {
 public:
  explicit Planner(Routine& routine) : routine_(routine), number_(routine.size()), is_open_(routine.size()) {}

  /// Returns the lowest number of an open instruction that this one reaches.
  int visit(int k) {
    int lowest = number_[k] = ++count_;
    const size_t height = open_.size();
    open_.push_back(k);
    is_open_[k] = true;
    for (const int operand : routine_[k].operands) {
      if (routine_[operand].type == Instruction::Type::kScalar) continue;
      if (number_[operand] == 0) {
        lowest = std::min(lowest, visit(operand));
      } else if (is_open_[operand]) {
        lowest = std::min(lowest, number_[operand]);
      }
    }
    if (lowest == number_[k]) close_stage(height);
    return lowest;
  }

  bool has_visited(int k) const { return number_[k] > 0; }

 private:
  void close_stage(size_t height) {
    Routine::Stage stage{{open_.begin() + static_cast<ptrdiff_t>(height), open_.end()}, {}};
    open_.resize(height);
    std::ranges::sort(stage.instructions);
    for (const int k : stage.instructions) {
      is_open_[k] = false;
      if (stage.instructions.size() > 1 && routine_[k].kind == Instruction::Kind::kImplicit)
        stage.unknowns.push_back(k);
    }
    routine_.schedule.push_back(std::move(stage));
  }

  Routine& routine_;
  std::vector<int> number_, open_;
  std::vector<bool> is_open_;
  int count_ = 0;
};

}  // namespace

Vector Routine::scalars(const Vector& entries) const {
  using Kind = Instruction::Kind;
  Vector values(instructions.size());
  for (int k = 0; k < size(); ++k) {
    const Instruction& instruction = instructions[k];
    if (instruction.kind == Kind::kNumber)
      values[k] = instruction.text == "pi" ? Real::pi() : Real::parse(instruction.text);
    if (instruction.kind == Kind::kEntry) values[k] = entries[instruction.index];
    if (instruction.kind == Kind::kStepSize) values[k] = 1;
    if (instruction.kind != Kind::kArithmetic) continue;
    const Expr &a = values[instruction.operands.front()], &b = values[instruction.operands.back()];
    // Whole powers are products, so that conditions stay polynomials.
    constexpr double kHighestProduct = 30;
    const bool is_whole_power = instruction.op == Op::kPower && b.is_constant() && floor(b.value()) == b.value() &&
                                b.value() >= 0 && b.value() <= kHighestProduct;
    values[k] = is_whole_power             ? power(a, static_cast<int>(double(b)))
                : is_unary(instruction.op) ? apply(instruction.op, a)
                                           : apply(instruction.op, a, b);
  }
  return values;
}

std::vector<int> Routine::needed() const {
  std::vector<int> all;
  for (const Stage& stage : schedule) all.insert(all.end(), stage.instructions.begin(), stage.instructions.end());
  return all;
}

void Routine::plan() {
  schedule.clear();
  Planner planner(*this);
  for (const int result : results) {
    if (!planner.has_visited(result)) planner.visit(result);
  }
}

InputError Routine::error(int instruction, const std::string& code, const std::string& cause) const {
  const Line& line = lines[instructions[instruction].line];
  return {code, line.title + ": " + cause, line.field};
}

}  // namespace stagecraft
