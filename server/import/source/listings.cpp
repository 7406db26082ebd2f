#include "server/import/source/listings.h"

#include <sstream>

#include "conditions/core/limits.h"
#include "conditions/method/method.h"
#include "server/import/source/names.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

Texts words_of(const std::string& line) {
  std::istringstream stream(line);
  return {std::istream_iterator<std::string>(stream), {}};
}

bool is_number(const std::string& word) {
  const size_t slash = word.find('/');
  return Decimal::read(word.substr(0, slash)) && (slash == std::string::npos || Decimal::read(word.substr(slash + 1)));
}

bool is_index(const std::string& word) {
  return word.size() <= 2 && word.find_first_not_of("0123456789") == std::string::npos;
}

/// A heading, and the rows of numbers below it.
struct Listing {
  std::string name;
  int indices = 0;  // columns before the value
  int line = 0;
  std::vector<Texts> rows = {};
};

/// "A", "A =", or with indices "k j beta[k,j]".
Listing heading(Texts words, int line) {
  if (words[0] == "#") words.erase(words.begin());
  if (!words.empty() && (words.back() == "=" || words.back() == ":")) words.pop_back();
  if (words.empty()) return {};
  const size_t end = words.back().find_first_of("[(=:");
  const std::string name = words.back().substr(0, end);
  const bool is_indexed = end != std::string::npos && (words.back().back() == ']' || words.back().back() == ')');
  const int indices = is_indexed ? 1 + static_cast<int>(std::ranges::count(words.back(), ',')) : 0;
  return length(words) == indices + 1 && indices <= 2 ? Listing{name, indices, line} : Listing();
}

std::optional<Array> array_of(const Listing& listing) {
  const bool is_list =
      listing.rows.size() == 1 || std::ranges::all_of(listing.rows, [](auto& row) { return row.size() == 1; });
  Array array{listing.indices ? listing.indices : is_list ? 1 : 2};
  array.line = listing.line;
  if (!listing.indices) array.base = 0;
  for (int i = 0; i < length(listing.rows); ++i) {
    const Texts& row = listing.rows[i];
    if (listing.indices) {
      if (length(row) != listing.indices + 1 || !std::all_of(row.begin(), row.end() - 1, is_index)) return std::nullopt;
      array.entries[{std::stoi(row[0]), listing.indices == 2 ? std::stoi(row[1]) : 0}] = row.back();
    }
    for (int j = 0; j < length(row) && !listing.indices; ++j)
      array.entries[is_list ? Array::Index(i + j, 0) : Array::Index(i, j)] = row[j];
  }
  return array;
}

/// RKTK writes the strict lower triangle by rows, and then the weights.
std::vector<Section> bare_column(const std::vector<Texts>& rows) {
  const int s = static_cast<int>(std::sqrt(2 * rows.size()));
  const bool is_column = std::ranges::all_of(rows, [](const Texts& row) { return row.size() == 1; });
  if (!is_column || s < 2 || s * (s + 1) / 2 != length(rows)) return {};
  Array a{2, {}, 0}, b{1, {}, 0};
  auto next = rows.begin();
  a.entries[{0, 0}] = "0";
  for (int i = 1; i < s; ++i) {
    for (int j = 0; j < i; ++j) a.entries[{i, j}] = (*next++)[0];
  }
  for (int i = 0; i < s; ++i) b.entries[{i, 0}] = (*next++)[0];
  Section section{"", {{"A", a}, {"b", b}}};
  section.layout = "RKTK's list: the lower triangle of A by rows, and then b";
  return {section};
}

}  // namespace

std::vector<Section> read_listings(const std::string& text) {
  std::vector<Listing> listings(1);
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    const Texts words = words_of(line);
    if (words.empty()) continue;
    if (std::ranges::all_of(words, is_number)) {
      listings.back().rows.push_back(words);
    } else if (words[0][0] != '#' || !listings.back().rows.empty() || listings.size() > 1 || words.size() > 2) {
      listings.push_back(heading(words, number));
    }
  }
  std::erase_if(listings, [](const Listing& listing) { return listing.rows.empty(); });
  if (listings.size() == 1 && listings[0].name.empty()) return bare_column(listings[0].rows);
  std::vector<Section> sections(1);
  for (const Listing& listing : listings) {
    const auto array = listing.name.empty() || listing.rows.size() > 8 * limits::kStages * limits::kStages
                           ? std::nullopt
                           : array_of(listing);
    if (!array) continue;
    if (sections.back().variables.contains(listing.name)) sections.emplace_back();
    sections.back().variables[listing.name] = *array;
  }
  return sections;
}

Section section_of(const Json& object) {
  const auto is_entry = [](const Json& value) { return value.is_number() || value.is_string(); };
  const auto is_row = [&](const Json& value) {
    return value.is_array() && std::all_of(value.begin(), value.end(), is_entry);
  };
  Section section;
  for (const auto& item : object.items()) {
    const Json& value = item.value();
    Array array{is_entry(value) ? 0 : is_row(value) ? 1 : 2, {}, 0};
    if (array.rank == 2 && (!value.is_array() || !std::all_of(value.begin(), value.end(), is_row))) continue;
    if (array.rank == 0) array.entries[{0, 0}] = expression_text(value);
    for (int i = 0; array.rank > 0 && i < length(value); ++i) {
      array.entries[{i, 0}] = array.rank == 1 ? expression_text(value[i]) : "0";
      for (int j = 0; array.rank == 2 && j < length(value[i]); ++j)
        array.entries[{i, j}] = expression_text(value[i][j]);
    }
    section.variables[item.key()] = array;
  }
  return section;
}

}  // namespace stagecraft
