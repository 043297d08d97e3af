#include "turns.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace vendange::ground {
namespace {

constexpr double pi = std::numbers::pi;
constexpr double tiny = 1e-6;
// Leads that differ by less are the same.
constexpr double same_lead = 0.05;
// A metre forward counts for this much less, and one in reverse for this much more.
constexpr double tie_break = 1e-3;

Point facing(double heading) noexcept { return {std::cos(heading), std::sin(heading)}; }

Point moved(Point from, Point way, double metres) noexcept {
    return {from.x + metres * way.x, from.y + metres * way.y};
}

Point left_of(Point way) noexcept { return {-way.y, way.x}; }

Point turned(Point way, Point by) noexcept {
    return {way.x * by.x - way.y * by.y, way.x * by.y + way.y * by.x};
}

// A pose with its heading as a unit vector too, which saves most sines.
struct Place {
    Point at, way;

    // `half_turn` is facing(length * curvature / 2).
    Place after(double length, double curvature, Point half_turn) const noexcept {
        Point const bearing = turned(way, half_turn);
        double const chord = curvature == 0 ? length : 2 * half_turn.y / curvature;
        return {moved(at, bearing, chord), turned(bearing, half_turn)};
    }

    Place after(double length, double curvature) const noexcept {
        return after(length, curvature,
                     curvature == 0 ? Point{1, 0} : facing(length * curvature / 2));
    }
};

double rank_of(Curve const& curve) noexcept {
    double metres = 0;
    for (double const length : curve.lengths) metres += std::abs(length) - tie_break * length;
    return metres;
}

// Whether it goes forward, back and forward, far enough each time.
bool is_three_point(Curve const& curve, double shortest_move) noexcept {
    double before = 0, back = 0, after = 0;
    for (double const length : curve.lengths) {
        if (length < -tiny && after > tiny) return false;
        (length < -tiny ? back : back == 0 ? before : after) += std::abs(length);
    }
    return std::min({before, back, after}) >= shortest_move;
}

bool fits(Curve const& curve, Place place, AtEnds blind, Space const& space, double sag) noexcept {
    double whole = 0, done = 0;
    for (double const length : curve.lengths) whole += std::abs(length);
    double const first = std::min(blind[0], whole), last = std::max(whole - blind[1], first);
    bool has_begun = false;
    for (int piece = 0; piece < Curve::pieces; ++piece) {
        double const size = std::abs(curve.lengths[piece]), curvature = curve.curvatures[piece];
        double const gear = curve.lengths[piece] < 0 ? -1 : 1;
        double const skipped = std::clamp(first - done, 0.0, size);
        double const tested = std::clamp(last - done, 0.0, size) - skipped;
        done += size;
        if (skipped > 0) place = place.after(gear * skipped, curvature);
        if (tested <= tiny) continue;
        if (!has_begun && !space.holds(place.at)) return false;
        has_begun = true;
        double const angle = std::clamp(std::sqrt(8 * sag * std::abs(curvature)), tiny, 1.0);
        double const chords = std::max(std::ceil(std::abs(tested * curvature) / angle - tiny), 1.0);
        double const length = gear * tested / chords;
        Point const half_turn = facing(length * curvature / 2);
        for (int chord = 0; chord < chords; ++chord) {
            Place const next = place.after(length, curvature, half_turn);
            if (!space.keeps({place.at, next.at})) return false;
            place = next;
        }
    }
    return has_begun || space.holds(place.at);
}

class Search {
public:
    Search(Drive const& drive, Steering const& steering, Space const& space, std::size_t count)
        : drive_(drive),
          steering_(steering),
          space_(space),
          count_(count),
          to_point_(std::isnan(drive.finish.heading)),
          start_{{drive.start.x, drive.start.y}, facing(drive.start.heading)},
          finish_{{drive.finish.x, drive.finish.y}, facing(to_point_ ? 0 : drive.finish.heading)} {}

    // The ways from a circle on either side of the start to one on either side of the finish.
    void try_leads(AtEnds leads) {
        leads_ = leads;
        Point const here = moved(start_.at, start_.way, leads[0]);
        Point const there = moved(finish_.at, finish_.way, -leads[1]);
        for (int const first : {1, -1})
            for (int const last : {1, -1}) {
                if (to_point_ && last < 0) continue;
                // To a mere point, the last circle shrinks to nothing.
                double const side = to_point_ ? 0 : last * steering_.radius;
                Point const from = moved(here, left_of(start_.way), first * steering_.radius);
                Point const to = moved(there, left_of(finish_.way), side);
                try_circles(first, last, {to.x - from.x, to.y - from.y},
                            side - first * steering_.radius);
            }
    }

    std::vector<Curve> best;

private:
    // `across` is from centre to centre, and `shift` how far to the left a tangent must take it.
    void try_circles(int first, int last, Point across, double shift) {
        double const radius = steering_.radius, from = drive_.start.heading;
        double const to = drive_.finish.heading;
        double const apart = std::sqrt(across.x * across.x + across.y * across.y);
        if (apart + tiny < std::abs(shift)) return;
        double const straight = std::sqrt(std::max(apart * apart - shift * shift, 0.0));
        bool const has_loop = first == last && !to_point_ && apart < 4 * radius;
        // On a loop, the centre of the first circle moves twice as fast as the machine.
        double const least = leads_[0] + (has_loop ? straight / 2 : straight) + leads_[1];
        if (is_beaten((1 - tie_break) * least)) return;
        double const bearing = apart < tiny ? from : std::atan2(across.y, across.x);
        double const slant = shift == 0 ? 0 : std::atan2(shift, straight);
        double const swing = has_loop ? std::acos(apart / (4 * radius)) : 0;
        for (int const gear : {1, -1}) {
            if (gear < 0 && !steering_.reversing) break;
            double heading = bearing - (gear > 0 ? slant : pi - slant);
            double const closing = to_point_ ? 0 : arc(last * (to - heading));
            offer({first, 0, last}, {arc(first * (heading - from)), gear * straight, closing});
            if (!has_loop) continue;
            heading = bearing + first * (gear * swing + pi / 2);
            double const loop = arc(pi + 2 * gear * swing);
            offer({first, -first, first},
                  {arc(first * (heading - from)), loop, arc(first * (to - heading) + loop)});
        }
    }

    // What is driven to turn through `angle`. Forward, a hair below zero is not a full circle.
    double arc(double angle) const noexcept {
        if (steering_.reversing) return angle - 2 * pi * std::floor(angle / (2 * pi) + 0.5);
        return std::max(angle - 2 * pi * std::floor((angle + tiny) / (2 * pi)), 0.0);
    }

    // `bends` are 1 for left, -1 for right, or 0. `sizes` are radians, or metres if straight.
    void offer(std::array<int, 3> bends, std::array<double, 3> sizes) {
        Curve curve{{leads_[0], 0, 0, 0, leads_[1]}, {}};
        double turning = 0;
        for (int k = 0; k < 3; ++k) {
            turning += std::abs(sizes[k] * bends[k]);
            curve.lengths[k + 1] = sizes[k] * (bends[k] ? steering_.radius : 1);
            curve.curvatures[k + 1] = bends[k] / steering_.radius;
        }
        double const rank = rank_of(curve);
        if (!(turning <= drive_.most_turning) || is_beaten(rank)) return;
        if (steering_.reversing && !is_three_point(curve, steering_.shortest_move)) return;
        if (!fits(curve, start_, drive_.blind, space_, steering_.sag)) return;
        best.insert(std::ranges::upper_bound(best, rank, {}, rank_of), curve);
        if (best.size() > count_) best.pop_back();
    }

    bool is_beaten(double rank) const noexcept {
        return best.size() == count_ && rank >= rank_of(best.back());
    }

    Drive const& drive_;
    Steering const& steering_;
    Space const& space_;
    std::size_t count_;
    bool to_point_;
    Place start_, finish_;
    AtEnds leads_{};
};

}  // namespace

std::vector<Curve> shortest_curves(Drive const& drive, Steering const& steering, Space const& space,
                                   std::size_t count) {
    Search search(drive, steering, space, count);
    for (std::size_t k = 0; k < drive.leads.size(); ++k) {
        AtEnds const leads = drive.leads[k];
        auto const is_same = [leads](AtEnds other) {
            return std::max(std::abs(other[0] - leads[0]), std::abs(other[1] - leads[1])) <=
                   same_lead;
        };
        if (std::ranges::none_of(drive.leads.first(k), is_same)) search.try_leads(leads);
    }
    return std::move(search.best);
}

}  // namespace vendange::ground
