#include "conditions/families/splitting/composition.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

void list_lyndon_words(int weight, std::vector<int>& prefix, std::vector<std::vector<int>>& found) {
  for (int letter = 1; letter <= weight; letter += 2) {
    prefix.push_back(letter);
    list_lyndon_words(weight - letter, prefix, found);
    prefix.pop_back();
  }
  if (weight > 0) return;
  for (auto suffix = prefix.begin() + 1; suffix != prefix.end(); ++suffix) {
    if (!std::lexicographical_compare(prefix.begin(), prefix.end(), suffix, prefix.end())) return;
  }
  found.push_back(prefix);
}

}  // namespace

Expr CompositionConditions::coefficient(const Word& word) const {
  Vector prefixes(word.size() + 1);  // the coefficient of each prefix in the product so far
  prefixes[0] = 1;
  for (const Expr& size : sizes_) {
    for (int end = length(word); end > 0; --end) {
      Expr factor = 1;
      for (int begin = end - 1; begin >= 0; --begin) {
        factor = factor * power(size, word[begin]) / (end - begin);
        prefixes[end] += prefixes[begin] * factor;
      }
    }
  }
  return prefixes.back();
}

std::vector<Condition> CompositionConditions::sufficient(int order, Reductions) {
  if (order % 2 == 0) return {};
  Word prefix;
  const int first = length(words_);
  list_lyndon_words(order, prefix, words_);
  std::vector<Condition> conditions;
  for (int k = first; k < length(words_); ++k) {
    conditions.push_back(
        {coefficient(words_[k]) - (order == 1 ? 1 : 0), std::tgamma(length(words_[k]) + 1), 1, -1 - k});
  }
  return conditions;
}

Description CompositionConditions::describe(const Condition& condition) const {
  if (condition.id >= 0) return trees_->describe(condition);
  const Word& word = words_[-1 - condition.id];
  std::string text = word.size() == 1 ? "sum" : "sum'", latex = word.size() == 1 ? "\\sum" : "{\\sum}'";
  char index = 'i';
  for (const int letter : word) {
    text += fmt::format(" gamma_{}{}", index, letter > 1 ? fmt::format("^{}", letter) : "");
    latex += fmt::format(" \\gamma_{}{}", index, letter > 1 ? fmt::format("^{{{}}}", letter) : "");
    ++index;
  }
  const char* right = word == Word{1} ? " = 1" : " = 0";
  return {"", text + right + (word.size() > 1 ? "   (ascending indices; a term with m equal ones counts 1/m!)" : ""),
          latex + right};
}

}  // namespace stagecraft
