// The tables of NONMEM, rxode2 and mrgsolve, which have doses, observations and covariates in one. All here throws
// InputError.
#pragma once

#include "host/engine/setup/time_tables.hpp"

namespace thetasweep::engine {

// Gives the model the doses of --doses, and lets its parameters follow the covariates.
void addDoses(const Scope& scope, const Options& options, TimeTables& tables);

// Whether data, as they are first read, are such a table.
bool hasDosingColumns(const OverTime& table);
// Of its numbers.
bool isDosingHeading(const std::string& heading);
// Leaves the rows that are observations, with `dv` under the name of what it measures.
void keepObservations(const Scope& scope, const Options& options, OverTime& table, TimeTables& tables);

}  // namespace thetasweep::engine
