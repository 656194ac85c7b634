// How well the data determine an optimum, from the curvature there.
#pragma once

#include "host/study/fit/descent.hpp"

namespace thetasweep::study {

// How many standard errors a 95% interval reaches to either side: Student's, with these degrees of freedom.
double reachOfInterval(double degreesOfFreedom);
// The chance of a sum of squares above this one, if the model and the deviations are right.
double chanceOfMisfit(double misfit, double degreesOfFreedom);

// In place of a quasi-Newton guess, by differences of the gradient. What they cannot tell from 0 becomes 0.
void measureCurvature(Landscape& landscape, Descent& optimum);

// As places. Infinite for a value that can move, alone or with others, without changing the misfit; NaN if there are
// too few data to tell their scatter.
Numbers standardErrors(const Landscape& landscape, const Evaluation& optimum);

// Whether its interval would be wider than its range or, on a log scale, reach beyond a factor of 10.
bool isUndetermined(const Landscape& landscape, const FreeValue& value, double standardError);

}  // namespace thetasweep::study
