#pragma once

#include <map>
#include <string>
#include <vector>

namespace stagecraft {

/// A scheme as it was written. docs/schemes.md describes each key.
struct SchemeText {
  using Texts = std::vector<std::string>;
  using Definitions = std::vector<std::pair<std::string, std::string>>;

  Texts step = {}, processor = {};
  Texts parts = {"f"}, linear = {};
  std::map<std::string, Texts> reads = {};
  Definitions inputs = {{"y", "y(0)"}};
  Definitions parameters = {};
  Texts unknowns = {};
};

}  // namespace stagecraft
