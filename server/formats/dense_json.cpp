#include "server/formats/dense_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/interpolant.h"
#include "server/formats/coefficients_json.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

Method::Table filled(std::vector<Texts> rows, int width) {
  Method::Table table{{}, width};
  for (Texts& row : rows) {
    row.resize(width, "0");
    table.entries.insert(table.entries.end(), row.begin(), row.end());
  }
  return table;
}

/// A row reaches over the stages before it. In Γ it ends with its diagonal entry.
size_t row_length(const DenseLayout::Stages& matrix, int stage) { return stage + matrix.is_jacobian_term; }

Method::Table read_stages(const Json& json, const DenseLayout::Stages& matrix, int stages, int extra) {
  const std::string key = dense_key(matrix.block);
  const std::vector<Texts> rows = read_rows(json, key);
  if (length(rows) != extra || extra > limits::kStages) {
    throw InputError(
        "wrong_shape",
        fmt::format("{} needs one row for each of the interpolant's stages, and at most {}.", key, limits::kStages));
  }
  for (int i = 0; i < extra; ++i) {
    const size_t needed = row_length(matrix, stages + i);
    const auto is_zero = [](const std::string& text) { return evaluate_number(text).is_zero(); };
    if (rows[i].size() < needed ||
        !std::all_of(rows[i].begin() + static_cast<ptrdiff_t>(needed), rows[i].end(), is_zero)) {
      throw InputError("wrong_shape",
                       fmt::format("Row {} of {} is stage {}, so it must have {} entries, not {}.", i + 1, key,
                                   stages + i + 1, needed, rows[i].size()),
                       fmt::format("/{}", i));
    }
    if (matrix.is_jacobian_term && is_zero(rows[i][needed - 1]))
      throw InputError("degenerate", fmt::format("Row {} of {} ends with 0, so Γ is singular.", i + 1, key),
                       fmt::format("/{}", i));
  }
  return filled(rows, stages + extra);
}

Method::Table read_weights(const Json& json, const std::string& key, int stages, int extra) {
  const std::vector<Texts> rows = read_rows(json, key);
  if (length(rows) != stages + extra) {
    throw InputError("wrong_shape",
                     fmt::format("{} has {} rows. It needs one for each of the {} stages, and for each of the "
                                 "{} that only the interpolant evaluates.",
                                 key, rows.size(), stages, extra));
  }
  const int degree = length(rows[0]);
  if (degree < 1 || degree > kHighestDenseDegree ||
      std::ranges::any_of(rows, [&](const Texts& row) { return length(row) != degree; })) {
    throw InputError(
        "wrong_shape",
        fmt::format("The rows of {} hold the coefficients of θ, θ², …. They must have one length, from 1 to {}.", key,
                    kHighestDenseDegree));
  }
  return filled(rows, degree);
}

}  // namespace

std::vector<Texts> read_rows(const Json& json, const std::string& key) {
  constexpr size_t kMostRows = size_t{2} * limits::kStages;
  const auto is_short_list = [](const Json& list) { return list.is_array() && list.size() <= kMostRows; };
  if (!is_short_list(json) || !std::ranges::all_of(json, is_short_list))
    throw InputError("wrong_shape",
                     fmt::format("{} must be a list of rows, at most {} by {}.", key, kMostRows, kMostRows));
  std::vector<Texts> rows(json.size());
  for (size_t i = 0; i < json.size(); ++i) {
    for (size_t j = 0; j < json[i].size(); ++j)
      rows[i].push_back(within(fmt::format("/{}/{}", i, j), [&] { return coefficient_text(json[i][j]); }));
  }
  return rows;
}

Texts dense_keys(const FamilyInfo& info) {
  Texts keys;
  for (const DenseLayout::Stages& matrix : info.dense.matrices) keys.push_back(dense_key(matrix.block));
  if (!info.dense.nodes.empty()) keys.push_back(dense_key(info.dense.nodes));
  for (const DenseLayout::Weights& weights : info.dense.weights) keys.push_back(dense_key(weights.block));
  return keys;
}

DenseTables dense_from_json(const Fields& fields, const Method& method) {
  const DenseLayout& layout = method.family->info().dense;
  const Texts keys = dense_keys(method.family->info());
  if (std::ranges::none_of(keys, [&](const std::string& key) { return fields.has(key); })) return {};
  const int stages = length(method.blocks.at(layout.weights[0].block));
  int extra = 0;
  for (const DenseLayout::Stages& matrix : layout.matrices) {
    if (fields.has(dense_key(matrix.block))) extra = std::max(extra, length(fields[dense_key(matrix.block)]));
  }
  DenseTables tables;
  for (const DenseLayout::Stages& matrix : layout.matrices) {
    const std::string key = dense_key(matrix.block);
    if (extra > 0)
      tables[key] = within("/" + key, [&, &json = fields[key]] { return read_stages(json, matrix, stages, extra); });
  }
  if (const std::string key = dense_key(layout.nodes); extra > 0 && !layout.nodes.empty()) {
    tables[key] = {within("/" + key, [&, &json = fields[key]] { return read_list(json, key); })};
    if (length(tables[key].entries) != extra)
      throw InputError("wrong_shape", fmt::format("{} needs one node for each row of {}.", key, keys[0]), "/" + key);
  }
  const std::string first = dense_key(layout.weights[0].block);
  for (const DenseLayout::Weights& weights : layout.weights) {
    // Weights of the same kind are the first ones by default.
    const bool is_shared = weights.power == 1 && !fields.has(dense_key(weights.block));
    const std::string key = is_shared ? first : dense_key(weights.block);
    const Method::Table table =
        within("/" + key, [&, &json = fields[key]] { return read_weights(json, key, stages, extra); });
    tables[dense_key(weights.block)] = table;
    if (table.width != tables[first].width)
      throw InputError("wrong_shape", fmt::format("The rows of {} and {} must have one length.", key, first),
                       "/" + key);
  }
  return tables;
}

Json dense_json(const Method& method) {
  Json json = Json::object();
  for (const std::string& key : dense_keys(method.family->info())) {
    if (!method.dense.contains(key)) continue;
    const Method::Table& table = method.dense.at(key);
    json[key] = block_json(table.entries, table.width ? 2 : 1, table.width);
  }
  for (const DenseLayout::Stages& matrix : method.family->info().dense.matrices) {
    const std::string key = dense_key(matrix.block);
    if (!json.contains(key)) continue;
    int stage = method.dense.at(key).width - length(json[key]);
    for (Json& row : json[key]) row.get_ref<Json::array_t&>().resize(row_length(matrix, stage++));
  }
  return json;
}

}  // namespace stagecraft
