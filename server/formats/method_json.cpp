#include "server/formats/method_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/families/scheme/scheme.h"
#include "conditions/method/interpolant.h"
#include "server/formats/coefficients_json.h"
#include "server/formats/dense_json.h"
#include "server/formats/low_storage_json.h"
#include "server/formats/scheme_json.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

/// The length of the list that sets the size of others.
size_t count_of(const Fields& fields, const FamilyInfo& info, const std::string& list, const std::string& unit) {
  const size_t most = info.max_size + 1 - info.first_index;
  const size_t size = within("/" + list, [&, &json = fields[list]] { return read_list(json, list, most); }).size();
  if (size == 0) {
    throw InputError("out_of_range", fmt::format("A method of this family has 1 to {} {}.", info.max_size, unit),
                     "/" + list);
  }
  return size;
}

void read_blocks(const Fields& fields, Method& method) {
  const FamilyInfo& info = method.family->info();
  const Block& first = *std::ranges::find_if(
      info.blocks, [](auto& b) { return b.rank == 1 && b.role == Block::Role::kRequired && b.counted_by.empty(); });
  const size_t stages = count_of(fields, info, first.name, info.size_name);
  for (const Block& block : info.blocks) {
    if (block.role != Block::Role::kRequired && !fields.has(block.name)) continue;
    const Json& value = fields[block.name];
    const bool has_own_size = !block.counted_by.empty();
    const std::string& list = has_own_size ? block.counted_by : first.name;
    const size_t size = has_own_size ? count_of(fields, info, list, "entries in " + list) - block.fewer : stages;
    Texts entries = within("/" + block.name, [&] {
      if (block.rank == 2 && has_own_size) return read_rectangle(value, block.name, stages, size);
      if (block.rank == 2) return read_matrix(value, block.name, size, block.pattern);
      Texts given = read_list(value, block.name, std::max<size_t>(size, limits::kStages + 1));
      if (given.size() == size) return given;
      throw InputError(
          "wrong_shape",
          fmt::format("{} has {} entries, but {} has {}. {}", block.name, given.size(), list, size + block.fewer,
                      block.fewer ? "It needs one fewer." : "The lists must have equal length."));
    });
    if (!entries.empty()) method.blocks[block.name] = std::move(entries);
  }
}

/// Converts from another form, and keeps as many digits as were given.
void read_form(const Json& json, const std::string& form, const std::vector<std::string>& other_keys, Method& method) {
  const Precision precision(limits::kDigits + 20);
  std::map<std::string, Value> blocks;
  size_t size = 0;
  int digits = 0;
  double largest = 0;
  for (const auto& item : json.items()) {
    if (std::ranges::count(other_keys, item.key())) continue;
    const Json& value = item.value();
    if (std::ranges::count(method.family->info().form_keys, item.key()) == 0) {
      method.reading.warnings.push_back(fmt::format("The key {} is not used.", quote(item.key())));
      continue;
    }
    within("/" + item.key(), [&] {
      if (item.key() == method.family->info().form_interpolant) {
        if (!value.is_array() || value.empty() || length(value) >= kHighestDenseDegree || value[0].empty())
          throw InputError("wrong_shape", item.key() + " must be a list of rows, each with an entry for each stage.");
        Matrix rows;
        for (const std::vector<std::string>& row : read_rows(value, item.key()))
          rows.push_back(make_vector(length(row), [&](int k) { return evaluate_number(row[k]); }));
        if (std::ranges::any_of(rows, [&](const Vector& row) { return row.size() != rows[0].size(); }))
          throw InputError("wrong_shape", "The rows of " + item.key() + " must have one length.");
        blocks[item.key()] = rows;
        return;
      }
      const int rank = !value.is_array() ? 0 : !value.empty() && value[0].is_array() ? 2 : 1;
      if (rank > 0 &&
          (value.empty() || length(value) > method.family->info().max_size || (size && value.size() != size))) {
        throw InputError("wrong_shape", "Each list and matrix must have one entry or row for each stage.");
      }
      if (rank > 0) size = value.size();
      blocks[item.key()].rank = rank;
      for (const std::string& text : rank == 2   ? read_matrix(value, item.key(), size, Block::Pattern::kFull)
                                     : rank == 1 ? read_list(value, item.key())
                                                 : Texts{coefficient_text(value)}) {
        blocks[item.key()].entries.emplace_back(evaluate_number(text));
        largest = std::max(largest, std::abs(double(blocks[item.key()].entries.back())));
        digits = std::max(digits, Decimal::read(text).value_or(Decimal()).significant);
      }
    });
  }
  Coefficients standard = method.family->from_form(blocks, form);
  for (auto& block : standard.blocks) {
    for (Expr& entry : block.second.entries)
      entry = abs(entry.value()) < Real::power_of_ten(-limits::kDigits) ? 0 : entry;
  }
  const Method converted = Method::from(standard, digits < 6 ? 90 : digits);
  method.blocks = converted.blocks;
  method.dense = converted.dense;
  // The conversion magnifies the rounding, so the last digits of the result overstate its accuracy.
  if (digits >= 6 && digits < 12 && !method.tolerance)
    method.tolerance = std::pow(10.0, 1 - digits) * std::clamp(largest, 3.0, 100.0);
}

Json blocks_json(const Method& method) {
  Json json = Json::object();
  for (const Block& block : method.family->info().blocks) {
    if (method.blocks.contains(block.name))
      json[block.name] = block_json(method.blocks.at(block.name), block.rank, method.width_of(block.name));
  }
  return json;
}

Texts keys_of_coefficients(const FamilyInfo& info) {
  Texts keys = dense_keys(info);
  for (const Block& block : info.blocks) keys.push_back(block.name);
  if (info.has_low_storage) keys.emplace_back("low_storage");
  return keys;
}

Json coefficients_json(const Method& method) {
  if (method.family->program()) return scheme_json(method);
  Json json = blocks_json(method);
  json.update(dense_json(method));
  if (method.low_storage) json["low_storage"] = low_storage_json(*method.low_storage);
  return json;
}

void read_storage(const Fields& fields, Method& method) {
  if (fields.has("low_storage"))
    method.low_storage = within("/low_storage", [&] { return low_storage_from_json(fields["low_storage"]); });
}

/// FNV-1a, of the coefficients as text.
std::string checksum_of(const Method& method) {
  uint32_t hash = 2166136261U;
  for (const unsigned char byte : dump(coefficients_json(method))) hash = (hash ^ byte) * 16777619U;
  return fmt::format("{:08x}", hash);
}

/// Someone may have edited the decimals or the originals. The checksum of the originals tells which.
void restore_given(const Json& given, const std::string& checksum, Method& method) {
  const Fields fields(given, "the coefficients as given", keys_of_coefficients(method.family->info()));
  Method original{.family = method.family, .flags = method.flags};
  read_blocks(fields, original);
  original.dense = dense_from_json(fields, original);
  read_storage(fields, original);
  const Method decimals = in_decimals(original);
  const bool was_edited = !checksum.empty() && checksum != checksum_of(original);
  bool all_agree = true;
  const auto restore = [&](auto part) {
    const bool agrees = decimals.*part == method.*part;
    all_agree = all_agree && agrees;
    if (agrees || was_edited) method.*part = original.*part;
  };
  restore(&Method::blocks);
  restore(&Method::dense);
  restore(&Method::low_storage);
  if (was_edited && method.low_storage) check_agreement(method);
  if (all_agree) return;
  if (was_edited)
    method.reading.warnings.emplace_back(R"("given" was edited, so it is used in place of the decimals.)");
  if (checksum.empty()) {
    method.reading.warnings.emplace_back(
        R"("given" differs from the decimals, and is not used. To use it, put its blocks in their place.)");
  }
}

/// A plain decimal that is short enough stays as it was written.
void to_decimal(std::string& text, const Real& value, int most_digits, int digits, bool drops_traces = true) {
  const auto decimal = text.find_first_of("dDqQ") == std::string::npos ? Decimal::read(text) : std::nullopt;
  const bool plain =
      decimal && text.front() != '+' && std::isdigit(text[text.front() == '-']) && std::isdigit(text.back());
  if (plain && !value.is_zero() && decimal->significant <= most_digits && Real::parse(text) == value) return;
  text = drops_traces && abs(value) < Real::power_of_ten(-most_digits - 20) && !decimal ? "0" : value.str(digits);
}

void to_decimals(Texts& texts, std::optional<int> digits) {
  int longest = kDefaultDigits;
  for (const std::string& text : texts) {
    if (const auto decimal = Decimal::read(text)) longest = std::max(longest, decimal->significant);
  }
  const int shown = digits.value_or(longest);
  const Precision precision(std::max(shown, longest) + 30);
  for (std::string& text : texts) to_decimal(text, evaluate_number(text), shown, shown);
}

void read_description(const Fields& fields, Method& method) {
  method.name = fields.text("name", "");
  method.source = fields.text("source", "");
  if (method.name.size() > limits::kNameLength) {
    throw InputError("too_large", fmt::format("A name may have at most {} bytes.", limits::kNameLength), "/name");
  }
  if (fields.has("request"))
    method.request = fields["request"].is_string() ? fields.text("request") : dump(fields["request"]);
  if (fields.has("tolerance")) method.tolerance = fields.number("tolerance", 0, 0.1);
}

Method read_scheme_method(const Json& json) {
  if (json.contains("unknowns"))
    throw InputError("conflict",
                     R"(A scheme with "unknowns" is a request for `design`. A method gives them as "parameters".)",
                     "/unknowns");
  Texts known{"family", "name", "source", "request", "tolerance", "id"};
  known.insert(known.end(), scheme_keys().begin(), scheme_keys().end());
  const Fields fields(json, "a method of the family scheme", known);
  Method method = method_of_scheme(scheme_from_json(fields));
  read_description(fields, method);
  if (method.source.empty()) method.source = fields.text("citation", "");
  return method;
}

}  // namespace

Json gains_json(const ControllerGains& gains) {
  return {{"gain", gains.present}, {"previous_gain", gains.previous}, {"safety", gains.safety}};
}

ControllerGains gains_from_json(const Json& json) {
  const Fields fields(json, "a controller", {"gain", "previous_gain", "safety"});
  const ControllerGains gains{fields.number("gain", 0.1, 2), fields.number("previous_gain", -1, 1),
                              fields.number("safety", 0.5, 0.99)};
  if (gains.present + gains.previous <= 0)
    throw InputError("out_of_range", "The two gains must have a positive sum.", "/previous_gain");
  return gains;
}

Method method_from_json(const Json& json) {
  const Precision precision(Analysis::kDigits);
  if (is_scheme_json(json)) return read_scheme_method(json);
  const bool named = json.is_object() && json.contains("family");
  Method method{
      within("/family", [&] { return named ? &find_family(expression_text(json["family"])) : &default_family(); })};
  const FamilyInfo& info = method.family->info();
  Texts keys{"family", "name", "source", "request", "tolerance", "id", "form", "controller"}, forms{"standard"};
  keys.insert(keys.end(), info.flags.begin(), info.flags.end());
  forms.insert(forms.end(), info.forms.begin(), info.forms.end());
  keys.insert(keys.end(), info.conveniences.begin(), info.conveniences.end());
  for (const std::string& key : dense_keys(info)) keys.push_back(key);  // in the standard form, whatever the tableau's
  Texts known = keys;
  for (const Block& block : info.blocks) known.push_back(block.name);
  known.insert(known.end(), {"given", "given_checksum"});
  if (info.has_low_storage) known.emplace_back("low_storage");
  if (json.is_object() && json.contains("form") && json["form"] != "standard") {
    for (const auto& item : json.items()) known.push_back(item.key());  // the family checks these
  }
  const Fields fields(json, "a method of the family " + info.name, known);
  read_description(fields, method);
  if (fields.has("controller"))
    method.controller = within("/controller", [&] { return gains_from_json(fields["controller"]); });
  for (const std::string& flag : info.flags) {
    if (fields.has(flag)) method.flags[flag] = fields.flag(flag);
  }
  const std::string form = fields.choice("form", forms);
  if (info.has_low_storage) read_storage(fields, method);
  Json completed = method.low_storage && !fields.has("A") ? tableau_json(*method.low_storage) : Json::object();
  completed.update(json);
  form == "standard" ? read_blocks(Fields(completed, "a method of the family " + info.name, known), method)
                     : read_form(json, form, keys, method);
  if (method.dense.empty()) method.dense = dense_from_json(fields, method);
  method.evaluate();  // the family's own checks
  if (method.low_storage) within("/low_storage", [&] { check_agreement(method); });
  const std::string checksum = fields.text("given_checksum", "");
  if (fields.has("given")) within("/given", [&] { restore_given(fields["given"], checksum, method); });
  return method;
}

Method in_decimals(const Method& method, std::optional<int> digits) {
  const int extra = method.family->info().extra_digits(length(method.blocks.begin()->second));
  const int shown = digits.value_or(std::max(kDefaultDigits + extra, method.digits()));
  const Precision precision(std::max(shown, method.digits()) + 30);
  const Coefficients values = method.evaluate();
  Method result = method;
  result.flags = values.flags;
  for (const auto& [name, block] : values.blocks) {
    // A default that was computed from rounded entries is no better than they are.
    const bool given = method.blocks.contains(name), inherits = !given && !digits && method.digits() >= 6;
    Texts& texts = result.blocks[name];
    texts.resize(block.entries.size());
    for (size_t k = 0; k < texts.size(); ++k)
      to_decimal(texts[k], block.entries[k].value(), shown, inherits ? method.digits() : shown, extra == 0);
  }
  for (auto& table : result.dense) to_decimals(table.second.entries, digits);
  if (!result.low_storage) return result;
  for (auto& block : result.low_storage->blocks) to_decimals(block.second, digits);
  return result;
}

Json verbatim_json(const Method& method) {
  Json json{{"family", method.family->name()}};
  if (!method.name.empty()) json["name"] = method.name;
  if (!method.source.empty()) json["source"] = method.source;
  for (const auto& [flag, value] : method.flags) json[flag] = value;
  json.update(coefficients_json(method));
  if (method.tolerance) json["tolerance"] = *method.tolerance;
  if (method.controller) json["controller"] = gains_json(*method.controller);
  if (!method.request.empty()) json["request"] = method.request;
  return json;
}

Json method_json(const Method& method, std::optional<int> digits) {
  if (method.family->program() && !digits) return verbatim_json(method);
  const Method decimals = in_decimals(method, digits);
  Json json = verbatim_json(decimals);
  // So few digits would be read as exact, and the two forms would then disagree.
  constexpr int kFewestDigits = 4;
  if (digits && *digits < kFewestDigits) json.erase("low_storage");
  if (digits) return json.erase("tolerance"), json;
  const auto differs = [&](const auto& block) {
    const bool given = method.blocks.contains(block.first);
    return given ? method.blocks.at(block.first) != block.second
                 : method.family->block(block.first).role != Block::Role::kDerived;
  };
  if (std::ranges::any_of(decimals.blocks, differs) || decimals.dense != method.dense ||
      decimals.low_storage != method.low_storage)
    json.update({{"given", coefficients_json(method)}, {"given_checksum", checksum_of(method)}});
  return json;
}

Json form_json(const Method& method, const std::string& form, std::optional<int> digits) {
  const int shown = digits.value_or(method.digits() >= 6 ? method.digits() : kDefaultDigits);
  const Precision precision(shown + 30);
  Json json{{"family", method.family->name()}, {"name", method.name}, {"form", form}};
  // The transformation magnifies the rounding of the coefficients, which would blur the zeros and ones of the form.
  constexpr int kLostDigits = 3, kFewestDigits = 14;
  const Real blur = Real::power_of_ten(method.digits() >= kFewestDigits ? kLostDigits - method.digits() : -shown - 10);
  for (const auto& [name, block] : method.family->to_form(method.evaluate(), form)) {
    Texts texts;
    for (const Expr& e : block.entries) {
      const double whole = std::round(double(e));
      texts.push_back(std::abs(whole) <= 1 && abs(e.value() - whole) < blur ? std::to_string(static_cast<int>(whole))
                                                                            : e.value().str(shown));
    }
    json[name] = block_json(texts, block.rank);
  }
  return json;
}

Json value_json(const Value& value, int digits) {
  Texts texts;
  for (const Expr& entry : value.entries) texts.push_back(entry.value().str(digits));
  return block_json(texts, value.rank, value.width);
}

Json witnesses_json(const Witnesses& witnesses) {
  Json json = Json::object();
  for (const auto& [key, blocks] : witnesses) {
    for (const auto& [name, value] : blocks) json[key][name] = value_json(value, 12);
  }
  return json;
}

Json metrics_json(const Measurements& measurements) {
  Json json = Json::object();
  for (const auto& [name, type, value, uncertainty] : measurements) {
    json[name] = type == Metric::Type::kBoolean                           ? Json(value != 0)
                 : type == Metric::Type::kInteger && std::isfinite(value) ? Json(static_cast<int>(value))
                                                                          : number_json(value);
  }
  return json;
}

}  // namespace stagecraft
