#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// The expected energy error of Hamiltonian Monte Carlo on a Gaussian (Blanes, Casas and Sanz-Serna, SIAM J. Sci.
/// Comput. 36, 2014).
Metric hmc_error_metric();

}  // namespace stagecraft
