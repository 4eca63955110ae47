// The relaxation zones, which make the waves and absorb them (Wei et al. 2024, equations 6 and 7). In each step,
//     q = target + (q - target) exp(-rate dt)
// for the level and the velocity. The target is a sum of plane waves, with theta = kx x + ky y - omega t + phase:
//     level = sum amplitude cos(theta),   (u, v) = sum way along(z) cos(theta),   w = sum up(z) sin(theta).

#pragma once

#include "Surface.H"

#include <complex>

namespace basin
{

class Zones
{
public:
    Zones(const Grid& grid, const Message& setup)
    :
        grid_(grid), rate_(grid.byColumn(setup.list("rate"))), driven_(grid.byColumn(setup.list("driven"))),
        waves_(setup.list<Wave>("waves")), along_(setup.list<float>("along")), up_(setup.list<float>("up")),
        isWall_(setup.list("walls")), ramp_(setup.number("ramp")), layers_(grid.size[2] - 2*Grid::ghosts)
    {}

    void relax(Surface& surface, double time, double dt) const
    {
        const Phases phases = phasesOf(2, time);
        grid_.eachColumn(grid_.inside, [&](int i, int j)
        {
            const int column = grid_.column(i, j);
            if (rate_[column] == 0) return;
            double target = 0;
            for (size_t n = 0; driven_[column] && n < waves_.size(); ++n)
                target += waves_[n].amplitude*phases.at(n, i, j).first;
            for (Span& span : surface.columns[column])
            {
                if (span.isFree()) span.level = target + (span.level - target)*std::exp(-rate_[column]*dt);
            }
        });
    }

    // The velocity is still that of `time` here: the pressure has yet to move it on.
    WIDE void relax(Faces& u, double time, double dt) const
    {
        Field target(layers_);
        const Phases phases[] = {phasesOf(0, time), phasesOf(1, time), phasesOf(2, time)};
        for (int a = 0; a < 3; ++a)
        for (int i = grid_.own.low[0]; i < grid_.own.high[0]; ++i)
        for (int j = grid_.own.low[1]; j < grid_.own.high[1]; ++j)
        {
            const double rate = (rate_[grid_.column(i, j)] + rate_[grid_.column(i - (a == 0), j - (a == 1))])/2;
            if (rate == 0 || (a < 2 && !grid_.joins(a, a ? j : i))) continue;
            std::fill(target.begin(), target.end(), 0.0f);
            addWaves(a, i, j, phases[a], target.data());
            const float part = 1 - std::exp(-rate*dt);
            float* values = &u[a][grid_.cell({i, j, Grid::ghosts})];
            for (int k = 0; k < layers_; ++k) values[k] += part*(target[k] - values[k]);
        }
    }

    // The faces at the grid's sides take the target whole, unless they are walls.
    void driveSides(Faces& u, double time) const
    {
        for (int a = 0; a < 2; ++a)
        {
            const Phases phases = phasesOf(a, time);
            grid_.eachColumn(grid_.faces(a), [&](int i, int j)
            {
                const int m = a ? j : i;
                if (grid_.joins(a, m)) return;
                float* values = &u[a][grid_.cell({i, j, Grid::ghosts})];
                std::fill_n(values, layers_, 0.0f);
                if (!isWall_[2*a + (m > grid_.inside.low[a])]) addWaves(a, i, j, phases, values);
            });
        }
    }

private:
    struct Wave { double kx, ky, omega, phase, amplitude, way[2]; };

    // exp(i theta) is a factor for each x times one for each y.
    struct Phases
    {
        size_t count;
        std::vector<std::complex<double>> x, y;

        std::pair<double, double> at(size_t n, int i, int j) const
        {
            const std::complex<double> &p = x[i*count + n], &q = y[j*count + n];
            return {p.real()*q.real() - p.imag()*q.imag(), p.real()*q.imag() + p.imag()*q.real()};
        }
    };

    const Grid& grid_;
    const Doubles rate_, driven_; // by column: 1/s, and whether its target has the waves
    const std::vector<Wave> waves_;
    const Field along_, up_;      // by wave and layer (m/s): at the cells' centres, and at their bottoms
    const Doubles isWall_;        // the low and the high side along x, and then along y
    const double ramp_;           // the time in which the waves grow from rest
    const int layers_;

    double strength(double time) const { return time >= ramp_ ? 1 : std::pow(std::sin(M_PI/2*time/ramp_), 2); }

    // At the columns of faces across an axis, with the waves' present strength.
    Phases phasesOf(int a, double time) const
    {
        Phases found = {waves_.size(), {}, {}};
        for (const double x : (a == 0 ? grid_.edge : grid_.centre)[0])
            for (const Wave& wave : waves_)
                found.x.push_back(std::polar(strength(time), wave.kx*x - wave.omega*time + wave.phase));
        for (const double y : (a == 1 ? grid_.edge : grid_.centre)[1])
        for (const Wave& wave : waves_) found.y.push_back(std::polar(1.0, wave.ky*y));
        return found;
    }

    void addWaves(int a, int i, int j, const Phases& phases, float* __restrict target) const
    {
        for (size_t n = 0; driven_[grid_.column(i, j)] && n < waves_.size(); ++n)
        {
            if (a < 2 && waves_[n].way[a] == 0) continue;
            const auto [cosine, sine] = phases.at(n, i, j);
            const float size = a < 2 ? waves_[n].way[a]*cosine : sine;
            const float* profile = &(a < 2 ? along_ : up_)[n*layers_];
            for (int k = 0; k < layers_; ++k) target[k] += size*profile[k];
        }
    }
};

}
