// Relaxation zones, which make the waves and absorb them (Wei et al. 2024, equations 6 and 7). In each step,
//     q = target + (q - target) exp(-rate s^2 dt)
// for the velocity and for each column's level, where s runs from 0 to 1 through a zone. Their weight is a rate here, so
// that it does not depend on the step. The inlet's target is a sum of waves, with theta = k x - omega t + phase:
//     level = sum amplitude cos(theta),   u = current + sum speed cos(theta) cosh k(z + h)/cosh kh,
// and w to match. The outlet's is still water. A zone's cells are rectangles in upright columns, and do not move.

#pragma once

#include "Grid.H"

namespace foamcouple
{

class Zones
{
public:
    Zones(const Grid& grid, const Foam::dictionary& settings)
        : grid_(grid), waves_(settings.get<Foam::List<Foam::scalarList>>("waves")), current_(settings.get<double>("current")),
          depth_(settings.get<double>("depth")), highest_(settings.get<double>("highest")),
          ramp_(settings.get<double>("ramp")), dt_(grid.mesh.time().deltaTValue())
    {
        const Foam::scalarList lines(settings.get<Foam::scalarList>("lines"));
        for (const char* name : {"inlet", "outlet"})
        {
            if (!settings.found(name)) continue;
            const Foam::scalarList zone(settings.get<Foam::scalarList>(name)); // its inner end, its outer one, and its rate
            for (label n = 1; n < lines.size(); ++n)
            {
                const double x = (lines[n - 1] + lines[n])/2, s = (x - zone[0])/(zone[1] - zone[0]);
                if (s <= 0) continue;
                columns_.push_back({x, 1 - std::exp(-zone[2]*s*s*dt_), zone[1] < zone[0], {}});
                for (label c = 0; c < grid.cells; ++c)
                {
                    if (lines[n - 1] < grid.centres[c].x && grid.centres[c].x < lines[n])
                        columns_.back().cells.push_back(measured(c));
                }
            }
        }
        depths_.setSize(columns_.size(), 0.0);
        forAll(depths_, n)
        {
            for (const Cell& cell : columns_[n].cells) depths_[n] = std::max(depths_[n], -cell.bottom);
            Foam::reduce(depths_[n], Foam::maxOp<double>());
        }
    }

    // A column's surface rises or falls whole: each cell gains what a level surface at its height would bring it.
    void relax(Foam::volScalarField& water) const
    {
        Foam::scalarField levels(columns_.size(), 0.0);
        forAll(levels, n)
        {
            for (const Cell& cell : columns_[n].cells) levels[n] += water[cell.number]*cell.height;
        }
        Foam::reduce(levels, Foam::sumOp<Foam::scalarField>());
        const double time = grid_.mesh.time().value();
        forAll(levels, n)
        {
            const Column& column = columns_[n];
            const double level = levels[n] - depths_[n];
            double target = 0;
            for (const auto& wave : waves_) target += wave[amplitude]*std::cos(theta(wave, column.x, time));
            const double wanted = level + column.part*(column.isDriven*strength(time)*target - level);
            for (const Cell& cell : column.cells)
            {
                double& part = water.primitiveFieldRef()[cell.number];
                part = std::clamp(part + cell.under(wanted) - cell.under(level), 0.0, 1.0);
            }
        }
        water.correctBoundaryConditions();
    }

    // The velocity is still that of half a step ago: the pressure has yet to move it on.
    void relax(Vecs& velocity) const
    {
        const double time = grid_.mesh.time().value() - dt_/2;
        for (const Column& column : columns_)
        {
            Vecs turns;
            for (const auto& wave : waves_)
                turns.push_back({std::cos(theta(wave, column.x, time)), std::sin(theta(wave, column.x, time))});
            for (const Cell& cell : column.cells)
            {
                Vec target = {current_, 0};
                for (size_t n = 0; n < turns.size(); ++n)
                    target += Vec{cell.orbits[n].x*turns[n].x, cell.orbits[n].z*turns[n].z};
                velocity[cell.number] += (target*(column.isDriven*strength(time)) - velocity[cell.number])*column.part;
            }
        }
        grid_.exchangeHalo(velocity);
    }

private:
    enum { wavenumber, omega, phase, amplitude, speed };

    struct Cell
    {
        label number;
        double bottom, height;
        Vecs orbits; // each wave's amplitudes of u and w

        double under(double level) const { return std::clamp((level - bottom)/height, 0.0, 1.0); }
    };

    struct Column { double x, part; bool isDriven; std::vector<Cell> cells; };

    const Grid& grid_;
    const Foam::List<Foam::scalarList> waves_;
    const double current_, depth_, highest_; // the velocity does not grow above the last
    const double ramp_, dt_;
    std::vector<Column> columns_;
    Foam::scalarField depths_; // of each

    static double theta(const Foam::scalarList& wave, double x, double time)
    {
        return wave[wavenumber]*x - wave[omega]*time + wave[phase];
    }
    double strength(double time) const { return time >= ramp_ ? 1 : Foam::sqr(std::sin(M_PI/2*time/ramp_)); }

    Cell measured(label c) const
    {
        double bottom = grid_.centres[c].z;
        for (const label corner : grid_.corners[c]) bottom = std::min(bottom, grid_.points[corner].z);
        Cell cell = {c, bottom, 2*(grid_.centres[c].z - bottom), {}};
        for (const auto& wave : waves_)
        {
            const double k = wave[wavenumber], z = std::min(grid_.centres[c].z, highest_);
            const double near = std::exp(k*z), far = std::exp(-k*(z + 2*depth_));
            cell.orbits.push_back(Vec{near + far, near - far}*(wave[speed]/(1 + std::exp(-2*k*depth_))));
        }
        return cell;
    }
};

}
