#include "conditions/method/family.h"

namespace stagecraft {

// To add a family, write its folder and name its accessor here. The first is the default.
#define STAGECRAFT_FAMILIES(X) \
  X(rk)                        \
  X(rational_rk)               \
  X(rosenbrock) X(splitting) X(rkn) X(prk) X(ark) X(imex_multistep) X(multistep_rk) X(stability_polynomial) X(scheme)

#define STAGECRAFT_DECLARE(name) const Family& name##_family();
STAGECRAFT_FAMILIES(STAGECRAFT_DECLARE)

const std::vector<const Family*>& families() {
#define STAGECRAFT_LIST(name) &name##_family(),
  static const std::vector<const Family*> all{STAGECRAFT_FAMILIES(STAGECRAFT_LIST)};
  return all;
}

}  // namespace stagecraft
