#include "anneal.hpp"

#include <cmath>

#include "moves.hpp"
#include "swaps.hpp"

namespace vendange {

std::vector<Route> anneal(Problem const& problem, std::vector<Route> const& start,
                          Schedule const& schedule, std::uint64_t seed, Clock const& clock) {
    Random random(seed);
    Neighbours const neighbours(problem);
    Draft draft(problem, start, neighbours.turn(), random);
    Moves moves(problem, neighbours, draft, random);
    Swaps swaps(problem, neighbours, draft, random);

    // Prices change often enough for a short run to find their level, and a long one to keep it.
    std::int64_t const epoch =
        std::clamp<std::int64_t>(schedule.moves / 1500, 20, 20 + 3 * problem.rows());
    Clock const own(schedule.seconds);
    for (std::int64_t done = 0; !clock.expired(); done += epoch) {
        clock.wait_for_a_core();
        double progress = static_cast<double>(done) / schedule.moves;
        if (std::isfinite(schedule.seconds))
            progress = std::max(progress, 1 - own.remaining() / schedule.seconds);
        if (!(progress < 1)) break;
        double const cooling = std::pow(schedule.cold / schedule.hot, progress);
        draft.set_temperature(neighbours.turn() * schedule.hot * cooling);
        for (std::int64_t move = 0; move < epoch; ++move) moves.propose(), swaps.propose();
        draft.adapt_penalties(progress);
    }
    return draft.best();
}

}  // namespace vendange
