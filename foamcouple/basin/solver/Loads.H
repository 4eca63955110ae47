// The water's load on the bodies, over its density and beyond that of still water and of any chamber's air
// above it: force = -sum p S + sum shear.
//
// A piece has its cell's pressure, carried to its own centroid: along the wall by the neighbours' slope, and across it by the
// wall's acceleration. Boundary layers are not resolved. Their shear is that of an oscillating flow over a smooth wall:
// Stokes's while it is laminar, and then f U^2/2 with f = 0.035 (U^2/(omega nu))^-0.16 (Fredsoe & Deigaard 1992).

#pragma once

#include "Pressure.H"

namespace basin
{

class Loads
{
public:
    Loads(const Grid& grid, const Bodies& bodies, const Surface& surface, const Pressure& pressure, const Message& setup)
    :
        grid_(grid), bodies_(bodies), surface_(surface), pressure_(pressure), gravity_(setup.number("gravity")),
        viscosity_(setup.number("viscosity")), omega_(setup.number("omega"))
    {}

    // Slows the water along the walls, and returns this rank's part of the load that does it.
    Screws shear(Faces& u, const Faces& before, const Screws& velocities, double dt) const
    {
        Screws loads(velocities.size());
        for (const Wall& wall : bodies_.walls)
        {
            if (!surface_.wet[wall.cell] || !grid_.own.grown(1).holds(wall.at)) continue;
            const Vec body = velocities[wall.body].at(wall.arm);
            Vec slip = bodies_.meanInCell(before, wall.cell, body) - body;
            slip += wall.area*(-dot(slip, wall.area)/(dot(wall.area, wall.area) + 1e-300));
            const double speed = length(slip), reynolds = speed*speed/(omega_*viscosity_);
            const double friction =
                std::max(std::sqrt(viscosity_*omega_/2), reynolds < 3e4 ? 0 : 0.0175*speed*std::pow(reynolds, -0.16));
            const double rate = friction*wall.size/(grid_.area(2, wall.at)*grid_.width[2][wall.at[2]]);
            for (int a = 0; a < 3; ++a)
            {
                const int s = grid_.stride[a];
                const float part =
                    std::min(dt*rate/(bodies_.open[a][wall.cell] + bodies_.open[a][wall.cell + s] + 1e-30), 0.1);
                for (const int side : {0, 1}) u[a][wall.cell + side*s] -= part*slip[a]*grid_.joins(a, wall.at[a] + side);
            }
            if (grid_.own.holds(wall.at)) add(loads, wall, slip*(friction*wall.size));
        }
        return loads;
    }

    // Adds this rank's part of the pressure's. `atSurface` is as the pressure had it. The bodies were cut out where they will
    // be in half a step, which is `ahead` of where this pressure acts on them.
    template <class Value>
    void addPressure(Screws& loads, const Screws& ahead, const Screws& accelerations, Value atSurface) const
    {
        Screws own(loads.size());
        eachPiece([&](const Piece& piece, const Span& span)
        {
            const Vec shift = ahead[piece.body].at(piece.arm);
            const auto mean = [&](double level, double P, double dry)
            {
                const double part = piece.under(level + shift[2]);
                return part*(P - gravity_*(piece.centre[2] - shift[2] - (1 - part)*piece.reach)) + (1 - part)*dry;
            };
            const int column = grid_.column(piece.at);
            const double P =
                surface_.wet[piece.cell] ? at(piece, pressure_.P, accelerations, shift) : atSurface(column, span, span.level);
            const double air = span.isFull() ? 0 : atSurface(column, span, 0);
            add(own, piece, piece.area*(mean(0, 0, air) - mean(span.isDry ? -beyond : span.level, P, air)));
        });
        for (size_t n = 0; n < loads.size(); ++n)
        {
            loads[n].linear += own[n].linear - cross(ahead[n].angular, own[n].linear);
            loads[n].angular += own[n].angular - cross(ahead[n].angular, own[n].angular);
        }
    }

    // That of the pressure's last correction, for this change in the accelerations.
    Screws ofCorrection(const Screws& changes) const
    {
        Screws loads(changes.size());
        eachPiece(
            [&](const Piece& piece, const Span& span)
            {
                if (surface_.wet[piece.cell])
                    add(loads, piece, piece.area*(-piece.under(span.level)*at(piece, pressure_.change, changes)));
            });
        return loads;
    }

    // The highest level on this rank at each body's waterline.
    Doubles runUp() const
    {
        Doubles levels(bodies_.poses.size(), -beyond);
        eachPiece(
            [&](const Piece& piece, const Span& span)
            {
                if (span.isFree() && surface_.layer(span, span.level) == piece.at[2])
                    levels[piece.body] = std::max(levels[piece.body], span.level);
            });
        return levels;
    }

private:
    const Grid& grid_;
    const Bodies& bodies_;
    const Surface& surface_;
    const Pressure& pressure_;
    const double gravity_, viscosity_, omega_;

    template<class Visit> void eachPiece(Visit visit) const
    {
        for (const Piece& piece : bodies_.pieces)
        {
            if (const Span* span = grid_.own.holds(piece.at) ? surface_.spanOf(piece.at) : nullptr) visit(piece, *span);
        }
    }

    template<class Part> static void add(Screws& loads, const Part& piece, const Vec& force)
    {
        loads[piece.body].linear += force;
        loads[piece.body].angular += cross(piece.arm, force);
    }

    double at(const Piece& piece, const Field& values, const Screws& accelerations, const Vec& shift = {}) const
    {
        const Vec slope = pressure_.gradient(values, piece.at), offset = piece.centre - grid_.position(piece.at);
        const double across = dot(slope + accelerations[piece.body].at(piece.arm), piece.area)*dot(offset, piece.area);
        return values[piece.cell] + dot(slope, offset - shift) - across/(dot(piece.area, piece.area) + 1e-300);
    }
};

}
