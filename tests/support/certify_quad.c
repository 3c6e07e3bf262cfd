/* The oracle again in quadruple precision, which is a hundred times slower. */
#define ORACLE_IN_QUAD
#define oracle_product quad_product
#define oracle_determinant quad_determinant
#define oracle_determinant_apart quad_determinant_apart
#define oracle_normalised quad_normalised
#define oracle_matrix_for_elimination quad_matrix_for_elimination
#define oracle_memory quad_memory
#define oracle_matches quad_matches

#include "support/certify.c" // NOLINT(bugprone-suspicious-include): one source, two precisions
#include "support/oracle.c"  // NOLINT(bugprone-suspicious-include)
