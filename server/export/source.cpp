#include "server/export/source.h"

#include <fmt/format.h>

#include "conditions/method/interpolant.h"
#include "optimizer/search/best_interpolant.h"
#include "server/export/rounded_sums.h"
#include "server/formats/dense_json.h"
#include "server/formats/method_json.h"

namespace stagecraft {
namespace {

std::string identifier(const std::string& name) {
  constexpr size_t kLongest = 32;  // Fortran allows 63 with our suffixes
  std::string id;
  for (const unsigned char c : name) {
    if (id.size() >= kLongest) break;
    if (std::isalnum(c)) {
      id += static_cast<char>(std::tolower(c));
    } else if (!id.empty() && id.back() != '_') {
      id += '_';
    }
  }
  while (id.ends_with('_')) id.pop_back();
  if (id.empty()) return "unnamed_method";
  if (std::isdigit(static_cast<unsigned char>(id[0]))) return "method_" + id;
  // A single word might be a keyword in one of the languages.
  return id.find_first_of("_0123456789") == std::string::npos ? id + "_method" : id;
}

/// The bytes of a character at the start of the text that ends a line or turns its direction, or 0.
size_t unsafe_character(std::string_view text) {
  constexpr std::string_view kUnsafe[] = {"\u0085",       "\u061C",       "\u200E",       "\u200F",
                                          "\u2028",       "\u2029",       "\xE2\x80\xAA", "\xE2\x80\xAB",
                                          "\xE2\x80\xAC", "\xE2\x80\xAD", "\xE2\x80\xAE", "\xE2\x81\xA6",
                                          "\xE2\x81\xA7", "\xE2\x81\xA8", "\xE2\x81\xA9"};
  if (static_cast<unsigned char>(text[0]) < ' ' || text[0] == 0x7F) return 1;
  const auto* found = std::ranges::find_if(kUnsafe, [&](std::string_view mark) { return text.starts_with(mark); });
  return found == std::end(kUnsafe) ? 0 : found->size();
}

bool ends_with_mark(const std::string& line) {
  return line.ends_with("*/") || line.ends_with("/*") || line.ends_with("??");
}

/// Like `harmless`, for a request, with JSON's own escapes, so that it still reads as it did.
std::string harmless_request(const std::string& request) {
  const Json json = Json::parse(request, nullptr, false);
  if (!json.is_object()) return harmless(request);
  std::string line;
  for (const char c : json.dump(-1, ' ', true, Json::error_handler_t::replace)) {
    line += c;
    if (ends_with_mark(line)) line.replace(line.size() - 1, 1, fmt::format("\\u{:04x}", static_cast<int>(c)));
  }
  return line;
}

}  // namespace

std::string harmless(const std::string& text) {
  std::string line;
  for (size_t at = 0; at < text.size();) {
    const size_t unsafe = unsafe_character(std::string_view(text).substr(at));
    line += unsafe ? ' ' : text[at] == '\\' ? '/' : text[at];
    at += std::max<size_t>(unsafe, 1);
    if (ends_with_mark(line)) line.insert(line.size() - 1, " ");
  }
  return line;
}

Source::Source(const Method& method, std::optional<int> shown)
    : id(identifier(method.name)), digits(shown), original_(method), decimals_(in_decimals(method, shown)) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  const Coefficients& c = analysis.given();
  size = c.size();
  order = analysis.order();
  order_is_decided_ = analysis.is_decided(Formula::kMain);
  accuracy = analysis.accuracy();
  embedded_order = analysis.has(Formula::kEmbedded) ? analysis.order(Formula::kEmbedded) : 0;
  is_explicit = !has_implicit_stages(c);
  is_pair = analysis.has(Formula::kEmbedded);
  fsal = size > 1 && analysis.is_as_written("fsal");
  if (!c.dense.empty()) {
    // 0 would mean that there is none, so 1 also stands for an order that is 0 or undecided.
    dense_order = std::max(1, static_cast<int>(double(analysis.measure("dense_order").value_or(1))));
    dense_stages = stagecraft::dense_stages(c);
    first_dense_stage_is_end = starts_with_end_stage(c, analysis.rounding());
  }
  const Precision finer(working_digits());
  values_ = method.evaluate();
}

Source Source::with_end_stage() const {
  if (dense_stages != 1 || !first_dense_stage_is_end || !has_step(StepKind::kRungeKutta)) return *this;
  Source longer = extended();
  longer.dense_stages = 0;
  return longer;
}

Source Source::with_exact_sums() const {
  if (!digits) return *this;
  Source rounded = *this;
  rounded.decimals_ = rounded_with_sums(original_, *digits);
  rounded.keeps_sums_ = true;
  return rounded;
}

Source Source::with_free_interpolant() const {
  constexpr int kUsualReach = 4;  // a higher order needs extra stages in nearly every method
  const bool is_free =
      dense_order > 0 &&
      (dense_stages == 0 || (dense_stages == 1 && first_dense_stage_is_end && has_step(StepKind::kRungeKutta)));
  if (is_free || order == 0) return *this;
  const BestInterpolant best = best_interpolant(original_, {std::min(order, kUsualReach), 0}, {});
  if (!best.candidate) return *this;
  Source completed(best.candidate->method, digits);
  completed.dense_order = best.order;
  completed.has_built_interpolant = true;
  return keeps_sums_ ? completed.with_exact_sums() : completed;
}

Source Source::extended() const {
  Source longer = *this;
  for (Method* method : {&longer.original_, &longer.decimals_}) {
    for (auto& [name, texts] : method->blocks) {
      if (name != "A") texts.emplace_back(name == "c" ? "1" : "0");
    }
    Texts& a = method->blocks["A"];
    for (int i = size; i > 0; --i) a.insert(a.begin() + static_cast<ptrdiff_t>(i) * size, "0");
    a.insert(a.end(), method->blocks["b"].begin(), method->blocks["b"].end());
    method->dense.erase(dense_key("A"));
    method->low_storage.reset();
    if (dense_stages > 0 || method->dense.empty()) continue;
    Method::Table& weights = method->dense.at(dense_key("b"));
    weights.entries.resize(weights.entries.size() + weights.width, "0");
  }
  const Precision precision(working_digits());
  longer.values_ = longer.original_.evaluate();
  ++longer.size;
  longer.fsal = true;
  return longer;
}

int Source::working_digits() const { return digits.value_or(kDefaultDigits) + 2 * original_.digits() + 30; }

Source::Texts Source::decimals(const Vector& values) const {
  const int shown = digits.value_or(std::max(kDefaultDigits, original_.digits()));
  const Precision precision(working_digits());
  Texts texts;
  for (const Expr& e : values)
    texts.push_back(abs(e.value()) < Real::power_of_ten(-shown - 20) ? "0" : e.value().str(shown));
  return texts;
}

Source::Array Source::array(const std::string& name) const {
  if (has(name)) {
    const int width = decimals_.width_of(name);
    return {name, (*this)[name], width > 0 || original_.family->block(name).rank < 2 ? width : size};
  }
  return {name, decimals_.dense.at(name).entries, decimals_.dense.at(name).width};
}

std::vector<Source::Array> Source::conveniences() const {
  const Precision precision(working_digits());
  const Family& of = *original_.family;
  const std::vector<Vector> lists = of.conveniences(dense_stages ? with_dense_stages(values_) : values_);
  std::vector<Array> all;
  for (size_t k = 0; k < lists.size(); ++k) all.push_back({of.info().conveniences[k], decimals(lists[k])});
  return all;
}

std::vector<Source::Array> Source::arrays() const {
  std::vector<Array> all;
  for (const Block& block : blocks()) all.push_back(array(block.name));
  for (const std::string& key : dense_keys(original_.family->info())) {
    if (decimals_.dense.contains(key)) all.push_back(array(key));
  }
  for (Array& list : conveniences()) all.push_back(std::move(list));
  return all;
}

Source::Texts Source::legend() const {
  Texts lines;
  if (dense_order > 0) {
    lines.push_back(dense_order > 1 ? fmt::format("The interpolant has order {}.", dense_order)
                                    : "No order above 1 is confirmed for the interpolant.");
    lines.back() += " Row i of b_dense holds the coefficients of theta, theta^2, ... in the weight of stage i.";
  }
  if (dense_stages > 0)
    lines.push_back(
        fmt::format("Its last {} stages are the rows of {}.", dense_stages, dense_keys(original_.family->info())[0]));
  constexpr int kTolerableLoss = 8;
  if (const int lost = original_.family->info().extra_digits(size); lost > kTolerableLoss)
    lines.push_back(
        fmt::format("Evaluating these coefficients can lose {} digits. Keep that many more than you need.", lost));
  if (!original_.family->info().conveniences.empty())
    lines.emplace_back("Stage i evaluates f at t + nodes[i] h, and adds time_weights[i] h^2 df/dt to its h f.");
  return lines;
}

Source::Texts Source::Array::row(int i) const {
  const auto first = entries.begin() + static_cast<ptrdiff_t>(i) * columns;
  return columns ? Texts(first, first + columns) : entries;
}

std::vector<Block> Source::blocks() const {
  std::vector<Block> all = original_.family->info().blocks;
  std::erase_if(all, [&](const Block& block) { return !has(block.name); });
  return all;
}

Source::Texts Source::row(const std::string& block, int i, int count) const {
  const auto first = (*this)[block].begin() + static_cast<ptrdiff_t>(i) * size;
  return {first, first + (count < 0 ? size : count)};
}

Source::Texts Source::error_weights(const std::string& weights) const {
  if (!has(weights + "_embedded")) return {Texts(size, "0")};
  const Precision precision(working_digits());
  const Vector differences = values_.vector(weights) - values_.vector(weights + "_embedded");
  return decimals(keeps_sums_ ? rounded_to_sum(differences, 0, *digits) : differences);
}

Source::Texts Source::description() const {
  const FamilyInfo& info = original_.family->info();
  // The user's text starts on the third line, because Python reads an encoding from the first two.
  Texts lines{
      "Written by Stagecraft " STAGECRAFT_VERSION ".",
      fmt::format("Family {}, {} {}, order {}{}{}.", info.name, size - 1 + info.first_index, info.size_name,
                  order_is_decided_ ? "" : "at least ", order, is_pair ? fmt::format("({})", embedded_order) : ""),
      "Method: " + harmless(original_.name.empty() ? "unnamed" : original_.name)};
  if (!original_.source.empty()) lines.push_back("Source: " + harmless(original_.source));
  if (!original_.request.empty()) lines.push_back("Request: " + harmless_request(original_.request));
  return lines;
}

std::string Source::comment(const std::string& mark, const Texts& more) const {
  std::string text;
  for (const Texts& lines : {description(), more}) {
    for (const std::string& line : lines) text += fmt::format("{} {}\n", mark, line);
  }
  return text;
}

std::string Source::Array::lines(const Literal& literal, const std::string& open, const std::string& close,
                                 const std::string& indent, const std::string& separator) const {
  Texts lines;
  for (int i = 0; i < rows(); ++i) lines.push_back(fmt::format("{}{}{}{}", indent, open, list(row(i), literal), close));
  return join(lines, separator);
}

std::string list(const Source::Texts& decimals, const Source::Literal& literal, const std::string& separator) {
  Source::Texts literals;
  for (const std::string& decimal : decimals) literals.push_back(literal(decimal));
  return join(literals, separator);
}

std::string floating(const std::string& decimal) {
  if (decimal.find('.') != std::string::npos) return decimal;
  return std::string(decimal).insert(std::min(decimal.size(), decimal.find_first_of("eE")), ".0");
}

Source::Literal wrapped_in(const std::string& macro) {
  return [=](const std::string& decimal) {
    const bool negative = decimal.starts_with('-');
    return fmt::format("{}{}({})", negative ? "-" : "", macro, floating(decimal.substr(negative)));
  };
}

std::string fortran_number(const std::string& decimal) {
  const Precision precision(80);  // a line has 132 columns, and quadruple precision 34 digits
  return floating(decimal.size() > 70 ? Real::parse(decimal).str(60) : decimal) + "_wp";
}

std::string in_quotes(const std::string& decimal) { return '"' + decimal + '"'; }

}  // namespace stagecraft
