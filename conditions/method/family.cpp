#include "conditions/method/family.h"

#include <algorithm>

namespace stagecraft {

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

const Family& find_family(const std::string& name) {
  std::vector<std::string> names;
  for (const Family* family : families()) {
    if (family->name() == name) return *family;
    names.push_back(family->name());
  }
  throw InputError("unknown_family", "Unknown family " + quote(name) + ". " + suggestion(name, names));
}

}  // namespace stagecraft
