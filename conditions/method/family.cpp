#include "conditions/method/family.h"

#include <algorithm>

namespace stagecraft {

FamilyPointer::FamilyPointer(const Family* family)
    : family_(family), owner_(family ? family->weak_from_this().lock() : nullptr) {}

const Block& Family::block(const std::string& name) const {
  const auto found = std::ranges::find(info_.blocks, name, &Block::name);
  if (found == info_.blocks.end()) throw std::logic_error("family " + info_.name + " has no block " + name);
  return *found;
}

const std::vector<Metric>& Family::metrics() const {
  std::call_once(listed_, [&] { metrics_ = list_metrics(); });
  return metrics_;
}

const Metric* Family::metric(const std::string& name) const {
  const auto found = std::ranges::find(metrics(), name, &Metric::name);
  return found == metrics().end() ? nullptr : &*found;
}

std::vector<double> Family::fingerprint(const Coefficients& coefficients) const {
  std::vector<double> numbers;
  for (const Expr& entry : coefficients.entries()) numbers.push_back(double(entry));
  return numbers;
}

Implicitness Family::implicitness(const Coefficients& c) const {
  if (!c.has(info_.stage_matrix)) return Implicitness::kExplicit;
  const Matrix stages = c.matrix(info_.stage_matrix);
  if (is_strictly_lower_triangular(stages)) return Implicitness::kExplicit;
  return is_lower_triangular(stages) ? Implicitness::kDiagonallyImplicit : Implicitness::kFullyImplicit;
}

bool is_pair(const Coefficients& c) {
  if (c.family->info().is_always_pair) return true;
  return std::ranges::any_of(c.blocks, [](const auto& block) { return block.first.ends_with("_embedded"); });
}

Vector nodes_of(const Coefficients& c) {
  const std::string& block = c.family->info().nodes;
  return c.has(block) ? c.vector(block) : Vector();
}

bool has_last_node_at_end(const Coefficients& c) {
  constexpr double kRoundedSum = 1e-9;  // a node is often the sum of a row of rounded entries
  const Vector nodes = nodes_of(c);
  return !nodes.empty() && std::abs(double(nodes.back()) - 1) < kRoundedSum;
}

const Family& find_family(const std::string& name) {
  std::vector<std::string> names;
  for (const Family* family : families()) {
    if (family->name() == name) return *family;
    names.push_back(family->name());
  }
  throw InputError("unknown_family", "Unknown family " + quote(name) + ". " + suggestion(name, names));
}

}  // namespace stagecraft
