#pragma once

#include <cstddef>

/// Every size a user can choose has its limit here. docs/operations.md lists them.
namespace stagecraft::limits {

constexpr size_t kInputBytes = 8 << 20;
constexpr int kJsonDepth = 32;
constexpr size_t kExpressionLength = 20000;
constexpr int kExpressionDepth = 200;
constexpr int kExpressionHeight = 1000;  // operations in a row, since a + b + c + … is as deep as it is long
constexpr int kDefinitions = 200;
constexpr int kMatrixSize = 130;             // room for two steps of the largest method
constexpr double kArrayWork = 3e7;           // multiplications in the array expressions of one request
constexpr size_t kArrayEntries = 1'000'000;  // that the definitions of one request hold
constexpr size_t kResiduals = 400'000;       // entries of all constraints together
constexpr size_t kGraphSize = 12'000'000;    // operands in one expression graph
constexpr size_t kJacobianBytes = size_t{1} << 30;
constexpr int kDigits = 1000;
constexpr int kStages = 64;
constexpr int kUnknowns = 700;
constexpr int kSchemeLines = 500;
constexpr int kSchemeParts = 6;
constexpr int kSchemeInputs = 64;
constexpr int kSchemeParameters = 5000;
constexpr int kSchemeOperations = 40'000;
constexpr int kSchemeTrees = 150'000;  // up to one order beyond the scheme's own
constexpr int kPhiIndex = 20;
constexpr int kPhiMatrixSize = 600;  // coupled equations in the argument of a φ-function
constexpr int kConstraints = 500;
constexpr int kKeep = 1000;
constexpr long long kSeed = (1LL << 53) - 1;  // JSON readers keep no more
constexpr int kStarts = 1'000'000'000;
constexpr double kSeconds = 7 * 24 * 3600;
constexpr int kGridPoints = 250'000;
constexpr int kThreads = 256;
constexpr int kQueuedJobs = 1000;
constexpr int kProblems = 100;
constexpr int kEquations = 5000;
constexpr int kEquationsWithMass = 200;
constexpr int kProblemTerms = 20'000'000;  // names and calls that are evaluated while one problem is read
constexpr int kReactions = 20'000;
constexpr int kEvents = 1000;
constexpr int kTimes = 100'000;  // points of a table, times of an event, outputs, and switches that depend on t alone
constexpr int kEigenvalues = 100'000;
constexpr int kEigenvaluesInSearch = 5000;  // each is a constraint
constexpr int kSteps = 100'000'000;
constexpr size_t kNameLength = 200;

}  // namespace stagecraft::limits
