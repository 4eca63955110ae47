// What is read of the water itself in each step. Each gives this rank's part of a sum.

#pragma once

#include "Pressure.H"

namespace basin
{

class Gauges
{
public:
    Gauges(const Grid& grid, const Bodies& bodies, const Surface& surface, const Pressure& pressure, const Message& setup)
    :
        grid_(grid), bodies_(bodies), surface_(surface), pressure_(pressure), gravity_(setup.number("gravity")),
        count_(setup.number("gauges")), terms_(setup.list<Term>("terms")), fence_(setup.list("fence"))
    {}

    // For each gauge, the weighted sum of its columns' levels, and that of the weights. A column with no surface has none.
    Doubles levels() const
    {
        Doubles sums(2*count_, 0.0);
        for (const Term& term : terms_)
        {
            const int i = term.i - grid_.offset, j = term.j + Grid::ghosts, n = term.gauge;
            const Span* span = grid_.own.holds(0, i) ? surface_.freeSpan(i, j) : nullptr;
            if (span) sums[2*n] += term.weight*span->level, sums[2*n + 1] += term.weight;
        }
        return sums;
    }

    // For each point: whether it is wet, P, and the velocity. One within a wall is read from the nearest wet cell.
    Doubles atPoints(const std::vector<Vec>& points, const Faces& before, const Faces& after) const
    {
        Doubles values(5*points.size(), 0.0);
        for (size_t n = 0; n < points.size(); ++n)
        {
            const Vec& point = points[n];
            const Index home = {grid_.locate(0, point[0]),
                                std::clamp(grid_.locate(1, point[1]), grid_.own.low[1], grid_.own.high[1] - 1),
                                std::max(grid_.locate(2, point[2]), grid_.own.low[2])};
            if (!grid_.own.holds(home)) continue;
            Index at = home;
            double nearest = beyond;
            grid_.each(Box{home, {home[0] + 1, home[1] + 1, home[2] + 1}}.grown(1).within(grid_.inside),
                       [&](int c, const Index& other)
                       {
                           const double distance = other == home ? 0 : length(grid_.position(other) - point);
                           if (surface_.wet[c] && distance < nearest) nearest = distance, at = other;
                       });
            if (nearest == beyond || point[2] > surface_.spanOf(at)->level) continue;
            const int c = grid_.cell(at);
            values[5*n] = 1;
            values[5*n + 1] = pressure_.P[c] + dot(pressure_.gradient(pressure_.P, at), point - grid_.position(at));
            for (int a = 0; a < 3; ++a)
                values[5*n + 2 + a] =
                    (interpolated(before[a], a, home, point) + interpolated(after[a], a, home, point))/2;
        }
        return values;
    }

    // The power, over the density, that comes in through the upright fence round the device: -integral (P + u^2/2) u.n dA.
    double power(const Faces& before, const Faces& after) const
    {
        Box ring = grid_.own;
        for (int a = 0; a < 2; ++a)
        {
            const int shift = a ? Grid::ghosts : -grid_.offset;
            ring.low[a] = fence_[2*a] + shift, ring.high[a] = fence_[2*a + 1] + shift;
        }
        double sum = 0;
        for (int a = 0; a < 2; ++a)
        for (const int way : {1, -1})
        {
            Box side = ring;
            side.low[a] = way > 0 ? ring.low[a] : ring.high[a];
            side.high[a] = side.low[a] + 1;
            if (grid_.joins(a, side.low[a]))
                grid_.eachColumn(side.within(grid_.own), [&](int i, int j) { sum += way*through(a, i, j, before, after); });
        }
        return sum;
    }

private:
    struct Term { double gauge, i, j, weight; };

    const Grid& grid_;
    const Bodies& bodies_;
    const Surface& surface_;
    const Pressure& pressure_;
    const double gravity_;
    const int count_;
    const std::vector<Term> terms_;
    const Doubles fence_; // its low and high grid line along x, and then along y

    double interpolated(const Field& values, int a, const Index& home, const Vec& point) const
    {
        Index low;
        Vec part;
        for (int b = 0; b < 3; ++b)
        {
            const Doubles& places = (a == b ? grid_.edge : grid_.centre)[b];
            low[b] = home[b] - (point[b] < places[home[b]]);
            part[b] = (point[b] - places[low[b]])/(places[low[b] + 1] - places[low[b]]);
        }
        double sum = 0;
        grid_.each({low, {low[0] + 2, low[1] + 2, low[2] + 2}}, [&](int, Index at)
        {
            double weight = 1;
            for (int b = 0; b < 3; ++b)
            {
                weight *= at[b] == low[b] ? 1 - part[b] : part[b];
                if (b != a) at[b] = std::clamp(at[b], grid_.inside.low[b], grid_.inside.high[b] - 1);
            }
            sum += weight*values[grid_.cell(at)];
        });
        return sum;
    }

    double through(int a, int i, int j, const Faces& before, const Faces& after) const
    {
        const Span *one = surface_.freeSpan(i - (a == 0), j - (a == 1)), *other = surface_.freeSpan(i, j);
        if (!one || !other) return 0;
        const int m = a ? j : i, s = grid_.stride[a];
        const double share = grid_.width[a][m - 1]/(2*grid_.gap[a][m]),
                     level = one->level + share*(other->level - one->level);
        const auto u = [&](int b, int c) { return (before[b][c] + after[b][c])/2; };
        const auto P = [&](int c, const Span* span) { return surface_.wet[c] ? pressure_.P[c] : gravity_*span->level; };
        double sum = 0;
        for (int k = grid_.own.low[2]; grid_.edge[2][k] < level; ++k)
        {
            const int c = grid_.cell({i, j, k});
            double head = (1 - share)*P(c - s, one) + share*P(c, other) + u(a, c)*u(a, c)/2;
            for (const int b : {1 - a, 2})
            {
                head +=
                    std::pow((u(b, c) + u(b, c - s) + u(b, c + grid_.stride[b]) + u(b, c - s + grid_.stride[b]))/4, 2)/2;
            }
            sum += head*u(a, c)*bodies_.open[a][c]*std::min(level - grid_.edge[2][k], grid_.width[2][k]);
        }
        return sum*grid_.width[1 - a][a ? i : j];
    }
};

}
