// A step of the levels. Each span gains what its side faces let in, as far as they are wet, and what the bodies push in:
//     opening A dlevel/dt = sum open A u wet(level at the face) + sum (u_body.S) wet(level).
// A face's level is QUICK's (Leonard 1979), and the step is the midpoint rule's. In open water no volume is lost.

#pragma once

#include "Surface.H"

namespace basin
{

class Transport
{
public:
    long broken = 0; // the faces at which the surface was too steep, in the last step

    Transport(const Grid& grid, const Bodies& bodies, Surface& surface, double gravity)
        : grid_(grid), bodies_(bodies), surface_(surface), gravity_(gravity), level_(grid.columns*Column::most) {}

    void operator()(const Faces& u, const Screws& velocities, double dt)
    {
        const double rate = findGates(u);
        const int cycles = std::clamp(std::ceil(2*dt*ranks::largest(rate)), 1.0, maxCycles);
        for (int cycle = 0; cycle < cycles; ++cycle)
        {
            takeLevels(grid_.inside, [](int, int, const Span& span, int) { return span.level; });
            for (const double part : {0.5, 1.0})
            {
                const Doubles gained = inflow(velocities);
                takeLevels(grid_.own, [&](int i, int j, const Span& span, int n)
                {
                    return span.isFull() ? beyond : surface_.raised(i, j, span, gained[n]*part*dt/cycles/area(i, j));
                });
                grid_.exchange(level_);
            }
            keepLevels();
        }
        smooth(dt);
    }

private:
    static constexpr double maxCycles = 6;
    static constexpr double steepest = 1;    // a slope past this spills, in place of overturning
    static constexpr double kink = 0.3;      // a change of slope past this is a front, which gets no overshoot
    static constexpr double damping = 0.03;  // of the fourth difference, in units of sqrt(g/dx)

    // A face near the surface. `span` numbers the two on each side along its axis, or is -1 where none counts.
    struct Gate { int span[4], axis, place; double flux, low, high; };

    const Grid& grid_;
    const Bodies& bodies_;
    Surface& surface_;
    const double gravity_;
    Doubles level_, deep_; // by span: its level, and what comes in through faces that stay wet
    std::vector<Gate> gates_;

    double area(int i, int j) const { return grid_.width[0][i]*grid_.width[1][j]; }
    const Span& span(int n) const { return surface_.columns[n/Column::most].span[n % Column::most]; }
    bool isWide(int n) const { return n >= 0 && span(n).isFree() && span(n).opening >= Surface::narrow; }

    int number(const Index& at) const
    {
        const Span* found = grid_.inside.holds(at) ? surface_.spanOf(at) : nullptr;
        return found ? grid_.column(at)*Column::most + (found - surface_.columns[grid_.column(at)].span) : -1;
    }

    template<class Level> void takeLevels(const Box& box, Level level)
    {
        grid_.eachColumn(box, [&](int i, int j)
        {
            int n = grid_.column(i, j)*Column::most;
            for (const Span& one : surface_.columns[grid_.column(i, j)]) level_[n] = level(i, j, one, n), ++n;
        });
    }

    void keepLevels()
    {
        grid_.eachColumn(grid_.inside, [&](int i, int j)
        {
            int n = grid_.column(i, j)*Column::most;
            for (Span& one : surface_.columns[grid_.column(i, j)]) one.level = level_[n++];
        });
    }

    // The wide spans that are joined, in one layer, along a line of four cells about a face.
    std::array<int, 4> stencil(int a, const Index& at, int low, int high) const
    {
        std::array<int, 4> found = {-1, low, high, -1};
        for (const int side : {0, 1})
        {
            Index far = at, face = at;
            far[a] += side ? 1 : -2;
            face[a] += side ? 1 : -1;
            if (!isWide(low) || !isWide(high) || !grid_.inside.holds(far) || bodies_.open[a][grid_.cell(face)] == 0) continue;
            if (const int n = number(far); isWide(n)) found[3*side] = n;
        }
        return found;
    }

    // Each stretch of faces between the same two spans.
    template<class Visit> void eachContact(Visit visit) const
    {
        for (int a = 0; a < 2; ++a)
        {
            grid_.eachColumn(grid_.faces(a), [&](int i, int j)
            {
                const int columns[2] = {grid_.column(i - (a == 0), j - (a == 1)), grid_.column(i, j)}, m = a ? j : i;
                const bool has[2] = {m > grid_.inside.low[a], m < grid_.inside.high[a]};
                const Column &low = surface_.columns[columns[!has[0]]], &high = surface_.columns[columns[has[1]]];
                for (int p = 0; p < low.count; ++p)
                for (int q = 0; q < high.count; ++q)
                {
                    if (std::max(low.span[p].first, high.span[q].first) > std::min(low.span[p].last, high.span[q].last))
                        continue;
                    visit(a, i, j, low.span[p], high.span[q], has[0] ? columns[0]*Column::most + p : -1,
                          has[1] ? columns[1]*Column::most + q : -1);
                }
            });
        }
    }

    // Returns the fastest that the surface is carried, in cells a second.
    double findGates(const Faces& u)
    {
        gates_.clear();
        deep_.assign(level_.size(), 0.0);
        double fastest = 0;
        eachContact([&](int a, int i, int j, const Span& one, const Span& other, int low, int high)
        {
            if (one.isFull() && other.isFull()) return;
            const double least = std::min(one.level, other.level);
            const double most = one.isFull() || other.isFull() ? least : std::max(one.level, other.level);
            const double margin = grid_.width[2][surface_.layer(one, least)] + (most - least)/2;
            const double across = grid_.width[1 - a][a ? i : j];
            const bool hasFull = one.isFull() || other.isFull();
            double deep = 0;
            for (int k = std::max(one.first, other.first); k <= std::min(one.last, other.last); ++k)
            {
                const int c = grid_.cell({i, j, k}), place = a ? j : i;
                const double flux = u[a][c]*bodies_.open[a][c]*across*grid_.width[2][k];
                if (grid_.edge[2][k + 1] < least - margin) deep += flux;
                else if (grid_.edge[2][k] > most + margin && !hasFull) break;
                else if (flux != 0)
                {
                    const double bottom = std::max({grid_.edge[2][k], one.floor, other.floor});
                    const double top = std::min({grid_.edge[2][k + 1], one.ceiling, other.ceiling});
                    const auto [p, q, r, s] = stencil(a, {i, j, k}, low, high);
                    gates_.push_back(
                        {{p, q, r, s}, a, place, flux, bottom, std::max(top, bottom + 1e-3*grid_.width[2][k])});
                    if (bottom < most)
                        fastest = std::max(fastest, std::abs(u[a][c])*bodies_.open[a][c]/grid_.gap[a][place]);
                }
            }
            if (low >= 0) deep_[low] -= deep;
            if (high >= 0) deep_[high] += deep;
        });
        return fastest;
    }

    double levelAt(const Gate& gate) const
    {
        const int way = gate.flux > 0 ? 1 : -1, up = gate.flux > 0 ? 1 : 2, from = gate.span[up], to = gate.span[up + way];
        if (from < 0) return level_[to];
        if (!isWide(from) || !isWide(to)) return level_[from];
        const Doubles& gap = grid_.gap[gate.axis];
        const double ahead = (level_[to] - level_[from])/gap[gate.place];
        const double behind =
            gate.span[up - way] < 0 ? 0 : (level_[from] - level_[gate.span[up - way]])/gap[gate.place - way];
        const double slope = std::abs(ahead - behind) < kink ? 0.75*ahead + 0.25*behind
                           : ahead*behind <= 0 ? 0 : std::abs(ahead) < std::abs(behind) ? ahead : behind;
        return level_[from] + slope*grid_.width[gate.axis][gate.place - (way > 0)]/2;
    }

    Doubles inflow(const Screws& velocities) const
    {
        Doubles gained = deep_;
        for (const Gate& gate : gates_)
        {
            const double passed = gate.flux*std::clamp((levelAt(gate) - gate.low)/(gate.high - gate.low), 0.0, 1.0);
            if (gate.span[1] >= 0) gained[gate.span[1]] -= passed;
            if (gate.span[2] >= 0) gained[gate.span[2]] += passed;
        }
        for (const Piece& piece : bodies_.pieces)
        {
            const int n = number(piece.at);
            if (n >= 0 && span(n).isFree()) gained[n] += Bodies::flux(piece, velocities)*piece.under(level_[n]);
        }
        return gained;
    }

    // Ripples of a few cells cannot leave for coarser ones, so they are damped. A wave of 24 cells loses 0.1 % a period.
    void smooth(double dt)
    {
        Doubles gained(level_.size(), 0.0);
        broken = 0;
        eachContact([&](int a, int i, int j, const Span& one, const Span& other, int low, int high)
        {
            if (!isWide(low) || !isWide(high)) return;
            const double least = std::min(one.level, other.level);
            if (least < std::max(one.floor, other.floor)) return;
            const Index at = {
                i, j, std::clamp(grid_.locate(2, least), std::max(one.first, other.first), std::min(one.last, other.last))};
            const Doubles &gap = grid_.gap[a], &width = grid_.width[a];
            const int m = at[a];
            const double slope = (other.level - one.level)/gap[m];
            double fall = 0; // the height that passes to the low side
            if (const auto n = stencil(a, at, low, high); n[0] >= 0 && n[3] >= 0)
            {
                const double before = (slope - (one.level - level_[n[0]])/gap[m - 1])/width[m - 1];
                const double after = ((level_[n[3]] - other.level)/gap[m + 1] - slope)/width[m];
                fall = std::min(damping*dt*std::sqrt(gravity_/gap[m]), 0.02)*(before - after)*gap[m]*gap[m];
            }
            if (std::abs(slope) > steepest)
            {
                fall += std::min(dt*std::sqrt(gravity_/gap[m]), 0.2)*(slope - std::copysign(steepest, slope))*gap[m];
                broken += grid_.own.holds(at);
            }
            const double opening = std::min({one.opening, other.opening, double(bodies_.open[a][grid_.cell(at)])});
            const double volume = fall*opening*std::min(width[m - 1], width[m])*grid_.width[1 - a][a ? i : j];
            gained[low] += volume;
            gained[high] -= volume;
        });
        takeLevels(grid_.own, [&](int i, int j, const Span& one, int n)
        {
            return one.isFull() ? beyond : surface_.raised(i, j, one, gained[n]/area(i, j));
        });
        grid_.exchange(level_);
        keepLevels();
    }
};

}
