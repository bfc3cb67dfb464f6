/* The trapezoidal rule on a half line. tools/fit_layer_rule.py fits these.
 *
 * On a Gaussian the rule is good to 5e-11 at RD_SPACING deviations a node. Only the end, at the
 * barrier, spoils that. Eight uneven nodes and sixteen weights mend it, to 1.9e-9 of the mass
 * within a few deviations.
 */
#ifndef RD_END_RULE_H
#define RD_END_RULE_H

#define RD_SPACING 0.9
#define RD_HEAD 8
#define RD_WEIGHTED 16

/* In spacings from the barrier. The ninth node is the first of the even ones. */
static const double rd_end_nodes[RD_HEAD + 1] = {
    0.08950556591859113, 0.45525671830125264, 1.0568893491547227, 1.82746546078175,
    2.707459708589889, 3.6523249647213962, 4.631596670583594, 5.62604008599583, 6.625267669122234};
static const double rd_end_weights[RD_WEIGHTED] = {
    0.22772101146619672, 0.4946061776027173, 0.6971173493013618, 0.8340093312849668,
    0.9185860339530929, 0.9661198021605902, 0.9892548996456115, 0.9979391988404188,
    0.9999042508670641, 1.0000117065901022, 0.9999972608223358, 1.0000008892057888,
    0.9999996593490412, 1.000000135264287, 0.9999999523816557, 1.0000000109002545};

#endif
