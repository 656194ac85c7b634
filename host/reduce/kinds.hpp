// Each kind of reducer, made for a run or from its layout.
#pragma once

#include "host/reduce/reducer.hpp"

namespace thetasweep::reduce {

std::unique_ptr<Reducer> summary(const Request& request);
std::unique_ptr<Reducer> summary(const io::Json& layout);
std::unique_ptr<Reducer> pathStatistics(const Request& request);

std::unique_ptr<Reducer> histogram(const Request& request);
std::unique_ptr<Reducer> histogram(const io::Json& layout);

std::unique_ptr<Reducer> bestRows(const Request& request);
std::unique_ptr<Reducer> bestRows(const io::Json& layout);

std::unique_ptr<Reducer> sobolIndices(const Request& request);
std::unique_ptr<Reducer> sobolIndices(const io::Json& layout);

// In a layout, a time that is NaN is null.
inline double timeIn(const io::Json& time) { return time.is_null() ? NAN : time.get<double>(); }

}  // namespace thetasweep::reduce
