#pragma once

#include "optimizer/verify/candidate.h"
#include "server/formats/json.h"

namespace stagecraft {

struct CatalogueEntry {
  std::string id;
  std::vector<std::string> aliases;
  int order = 0, embedded_order = 0;  // as published; the tests hold the coefficients to them
  Method method;

  /// "exact", or the digits given.
  std::string precision() const;
};

/// Published methods. Only reports consult it: the search never does.
const std::vector<CatalogueEntry>& catalogue();

/// By id, name or alias, ignoring case and punctuation. Null if there is none.
const CatalogueEntry* find_in_catalogue(const std::string& name);
/// Throws an InputError that suggests the nearest name.
Method catalogue_method(const std::string& name);

/// Computed on first use.
const Json& catalogue_metrics(const CatalogueEntry& entry);
Json catalogue_summary(const CatalogueEntry& entry);

/// {"rediscovered": …} for a candidate that is in the catalogue, and otherwise {"rivals": […]} of its order and cost.
Json compare_with_catalogue(const Candidate& candidate);

}  // namespace stagecraft
