#include "server/import/source/assignments.h"
#include "server/import/source/listings.h"
#include "server/import/source/methods.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return refuses_or_reads(data, size, [](const std::string& text) {
    for (const auto& sections : {stagecraft::read_listings(text), stagecraft::read_assignments(text)})
      stagecraft::find_methods(sections, {});
  });
}
