/* Balancing to the least norm can do harm. Where large entries ask for graded scales, small ones
 * get them too, and the small eigenvalues may become far more sensitive to errors of the size of
 * the norm (Watkins, "A case where balancing is harmful"). */
#ifndef GBQD_BAND_MILDER_H
#define GBQD_BAND_MILDER_H

#include "matrix/band/prepare.h"

/* Whether these scales of a part are worth a test. */
bool scales_may_harm(const band *part, const gbqd_index *scale);

/* For a matrix that is still as the user has it. Replaces the scales by some that stay nearer to
 * the user's, if those make its resolvent much smaller. */
gbqd_status scale_more_mildly(const band *part, gbqd_index *scale, gbqd_error *error);

#endif
