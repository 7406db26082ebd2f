// Forward differentiation on whole gradients. A node's gradient stops at the last variable it depends on, and
// stage i of a triangular method depends on the first i rows only, so most gradients are one or two vectors long.
#include "conditions/expression/tape.h"

#include <algorithm>
#include <cstring>

#include "conditions/core/error.h"
#include "conditions/core/limits.h"
#include "conditions/expression/operations.h"

namespace stagecraft {
namespace {

#ifdef __AVX512F__
constexpr size_t kLanes = 8;
#else
constexpr size_t kLanes = 4;
#endif
using Lanes = double __attribute__((vector_size(kLanes * sizeof(double)), may_alias));

double* aligned(double* p) { return p + (-reinterpret_cast<uintptr_t>(p) % sizeof(Lanes)) / sizeof(double); }

void add_product(double& sum, double a, double b) { sum += a * b; }
void add_product(Real& sum, const Real& a, const Real& b) { sum.add_product(a, b); }

bool has_stored_partials(Op op) {
  return op != Op::kAdd && op != Op::kSubtract && op != Op::kMultiply && op != Op::kDot;
}

}  // namespace

Tape::Tape(const Graph& graph, std::span<const Expr> outputs) : inputs_(graph.variables()), slots_(inputs_ + 2) {
  constants_ = {{inputs_, 1}, {inputs_ + 1, -1}};
  std::vector<int> slot_of(graph.size()), gradient_of;
  for (const int node : graph.reachable(outputs)) {
    const Op op = graph[node].op;
    slot_of[node] = op == Op::kVariable ? graph[node].index : slots_++;
    if (op == Op::kConstant) constants_.emplace_back(slot_of[node], graph.constant(node));
    if (op == Op::kConstant || op == Op::kVariable) continue;
    const auto operands = graph.operands(node);
    Instruction instruction{op, slot_of[node], slot_of[operands.front()], slot_of[operands.back()], -1, -1};
    if (op == Op::kDot || op == Op::kCall) {
      instruction.a = static_cast<int>(operands_.size());
      for (const int operand : operands) operands_.push_back(slot_of[operand]);
      instruction.b = static_cast<int>(operands_.size());
    }
    if (op == Op::kCall) {
      instruction.function = static_cast<int>(functions_.size());
      functions_.push_back(graph.function(node));
    }
    if (has_stored_partials(op)) instruction.partials = std::exchange(slots_, slots_ + graph[node].count);
    instructions_.push_back(instruction);
    plan_gradient(instruction, gradient_of);
  }
  for (const Expr& output : outputs) {
    if (output.is_constant()) constants_.emplace_back(slots_++, output.value());
    outputs_.push_back(output.is_constant() ? slots_ - 1 : slot_of[output.node()]);
    gradient_of.resize(slots_, -1);
    output_gradients_.push_back(gradient_of[outputs_.back()]);
  }
}

double Tape::cost() const {
  double total = 4.0 * static_cast<double>(terms_.size());
  for (const Instruction& i : instructions_) total += i.op == Op::kCall ? functions_[i.function]->cost(i.b - i.a) : 0;
  return total;
}

void Tape::plan_gradient(const Instruction& instruction, std::vector<int>& gradient_of) {
  gradient_of.resize(slots_, -1);
  std::vector<Term> full, units;
  const auto term = [&](int factor, int operand) {
    if (operand < inputs_) {
      units.push_back({factor, operand, operand / static_cast<int>(kLanes) + 1});
    } else if (gradient_of[operand] >= 0) {
      full.push_back({factor, gradients_[gradient_of[operand]].offset, gradients_[gradient_of[operand]].blocks});
    }
  };
  const auto [op, result, a, b, partials, function] = instruction;
  if (op == Op::kDot) {
    for (int k = 0; k < b - a; ++k) term(operands_[a + (k ^ 1)], operands_[a + k]);
  } else if (op == Op::kCall) {
    for (int k = 0; k < b - a; ++k) term(partials + k, operands_[a + k]);
  } else if (partials < 0) {
    term(op == Op::kMultiply ? b : inputs_, a);
    term(op == Op::kMultiply ? a : inputs_ + (op == Op::kSubtract), b);
  } else {
    term(partials, a);
    if (is_binary(op)) term(partials + 1, b);
  }
  std::ranges::stable_sort(full, std::greater(), &Term::blocks);
  Gradient gradient{gradient_blocks_, 0, static_cast<int>(terms_.size())};
  terms_.insert(terms_.end(), full.begin(), full.end());
  gradient.units = static_cast<int>(terms_.size());
  terms_.insert(terms_.end(), units.begin(), units.end());
  gradient.end = static_cast<int>(terms_.size());
  for (int k = gradient.first; k < gradient.end; ++k) gradient.blocks = std::max(gradient.blocks, terms_[k].blocks);
  gradient_blocks_ = std::min(gradient_blocks_ + gradient.blocks, 1 << 30);
  gradient_of[result] = static_cast<int>(gradients_.size());
  gradients_.push_back(gradient);
}

template <class T>
Evaluator<T>::Evaluator(const Tape& tape) : tape_(&tape), slots_(tape.slots_) {
  for (const auto& [slot, value] : tape.constants_) slots_[slot] = T(value);
}

template <class T>
T Evaluator<T>::call(const Tape::Instruction& instruction, bool with_partials) {
  arguments_.clear();
  for (int k = instruction.a; k < instruction.b; ++k) arguments_.push_back(slots_[tape_->operands_[k]]);
  const auto partials = std::span(slots_).subspan(instruction.partials, with_partials ? arguments_.size() : 0);
  return (*tape_->functions_[instruction.function])(std::span<const T>(arguments_), partials);
}

template <class T>
void Evaluator<T>::values(const T* x, T* outputs) {
  T* slot = slots_.data();
  const int* operands = tape_->operands_.data();
  std::copy_n(x, tape_->inputs_, slot);
  for (const Tape::Instruction& i : tape_->instructions_) {
    if (i.op == Op::kMultiply) {
      slot[i.result] = slot[i.a] * slot[i.b];
    } else if (i.op == Op::kDot) {
      T sum(0);
      for (int k = i.a; k < i.b; k += 2) add_product(sum, slot[operands[k]], slot[operands[k + 1]]);
      slot[i.result] = std::move(sum);
    } else {
      slot[i.result] = i.op == Op::kCall ? call(i, false) : compute(i.op, slot[i.a], slot[i.b]);
    }
  }
  for (const int output : tape_->outputs_) *outputs++ = slot[output];
}

template <class T>
void Evaluator<T>::store_partials() {
  for (const Tape::Instruction& i : tape_->instructions_) {
    if (i.partials < 0) continue;
    if (i.op == Op::kCall) {
      call(i, true);
      continue;
    }
    for (int operand = 0; operand <= int{is_binary(i.op)}; ++operand) {
      slots_[i.partials + operand] = partial(i.op, operand, slots_[i.a], slots_[i.b], slots_[i.result]);
    }
  }
}

template <class T>
void Evaluator<T>::propagate(T* gradients) {
  const T* slot = slots_.data();
  const Tape::Term* terms = tape_->terms_.data();
  for (const Tape::Gradient& g : tape_->gradients_) {
    T* target = gradients + g.offset * kLanes;
    int end = g.units;
    for (int block = 0; block < g.blocks; ++block) {
      while (end > g.first && terms[end - 1].blocks <= block) --end;
      if constexpr (std::same_as<T, double>) {
        Lanes sum{}, source;
        for (int k = g.first; k < end; ++k) {
          std::memcpy(&source, gradients + (terms[k].source + block) * kLanes, sizeof source);
          sum += slot[terms[k].factor] * source;
        }
        std::memcpy(target + block * kLanes, &sum, sizeof sum);
      } else {
        for (size_t column = block * kLanes; column < (block + 1) * kLanes; ++column) {
          target[column] = 0;
          for (int k = g.first; k < end; ++k) {
            const T& source = gradients[terms[k].source * kLanes + column];
            if (!source.is_zero()) add_product(target[column], slot[terms[k].factor], source);
          }
        }
      }
    }
    for (int k = g.units; k < g.end; ++k) target[terms[k].source] += slot[terms[k].factor];
  }
}

template <class T>
void Evaluator<T>::jacobian(T* rows) {
  const size_t size = (tape_->gradient_blocks_ + 1) * kLanes, n = tape_->inputs_;
  if (size * (std::same_as<T, double> ? sizeof(T) : 64 + Precision::digits() / 2) > limits::kJacobianBytes) {
    throw InputError("too_large", "The Jacobian would need more than 1 GiB. Use fewer stages or a lower order.");
  }
  gradients_.resize(std::max(gradients_.size(), size));
  T* gradients = gradients_.data();
  if constexpr (std::same_as<T, double>) gradients = aligned(gradients);
  store_partials();
  propagate(gradients);
  for (int output = 0; output < tape_->outputs(); ++output, rows += n) {
    size_t filled = 0;
    if (const int index = tape_->output_gradients_[output]; index >= 0) {
      const Tape::Gradient& g = tape_->gradients_[index];
      filled = std::min(n, g.blocks * kLanes);
      std::copy_n(gradients + g.offset * kLanes, filled, rows);
    }
    std::fill(rows + filled, rows + n, T(0));
    if (tape_->outputs_[output] < tape_->inputs_) rows[tape_->outputs_[output]] = 1;
  }
}

template <class T>
void Evaluator<T>::derivatives(const T* directions, int count, T* slopes) requires std::same_as<T, double> {
  gradients_.resize(std::max(gradients_.size(), (slots_.size() + 1) * kLanes));
  auto* rate = reinterpret_cast<Lanes*>(aligned(gradients_.data()));
  const T* slot = slots_.data();
  const int* operands = tape_->operands_.data();
  store_partials();
  for (const auto& constant : tape_->constants_) rate[constant.first] = Lanes{};
  for (int first = 0; first < count; first += kLanes) {
    const size_t bytes = std::min<size_t>(kLanes, count - first) * sizeof(T);
    for (int k = 0; k < tape_->inputs_; ++k) {
      rate[k] = Lanes{};
      std::memcpy(rate + k, directions + k * count + first, bytes);
    }
    for (const Tape::Instruction& i : tape_->instructions_) {
      Lanes sum{};
      if (i.op == Op::kMultiply) {
        sum = slot[i.a] * rate[i.b] + slot[i.b] * rate[i.a];
      } else if (i.op == Op::kDot) {
        Lanes other{};
        for (int k = i.a; k < i.b; k += 2) {
          sum += slot[operands[k]] * rate[operands[k + 1]];
          other += slot[operands[k + 1]] * rate[operands[k]];
        }
        sum += other;
      } else if (i.op == Op::kCall) {
        for (int k = i.a; k < i.b; ++k) sum += slot[i.partials + k - i.a] * rate[operands[k]];
      } else if (i.partials < 0) {
        sum = i.op == Op::kAdd ? rate[i.a] + rate[i.b] : rate[i.a] - rate[i.b];
      } else {
        sum = slot[i.partials] * rate[i.a];
        // The partial derivative by a constant exponent need not be finite.
        if (is_binary(i.op) && std::isfinite(slot[i.partials + 1])) sum += slot[i.partials + 1] * rate[i.b];
      }
      rate[i.result] = sum;
    }
    for (int k = 0; k < tape_->outputs(); ++k)
      std::memcpy(slopes + k * count + first, rate + tape_->outputs_[k], bytes);
  }
}

template class Evaluator<double>;
template class Evaluator<Real>;

}  // namespace stagecraft
