// The flume's mesh as the plane figure that it is: quadrilaterals in x and z.
//
// A field has a value at each node: the rank's own cells, then the cells across its processor patches.
// Faces are numbered so that the links, which join two nodes, come before those of the true boundary.

#pragma once

#include "emptyFvPatch.H"
#include "fvMesh.H"
#include "processorFvPatch.H"
#include "surfaceFields.H"
#include "volFields.H"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace foamcouple
{

using Foam::label;

struct Vec
{
    double x = 0, z = 0;

    Vec operator+(Vec o) const { return {x + o.x, z + o.z}; }
    Vec operator-(Vec o) const { return {x - o.x, z - o.z}; }
    Vec operator*(double s) const { return {x*s, z*s}; }
    void operator+=(Vec o) { x += o.x; z += o.z; }
    void operator-=(Vec o) { x -= o.x; z -= o.z; }
};

inline double dot(Vec a, Vec b) { return a.x*b.x + a.z*b.z; }
inline double cross(Vec a, Vec b) { return a.x*b.z - a.z*b.x; }
inline double length(Vec a) { return std::sqrt(dot(a, a)); }
inline Vec planar(const Foam::vector& v) { return {v.x(), v.z()}; }
inline Foam::vector spatial(Vec v) { return Foam::vector(v.x, 0, v.z); }

// A 2 by 2 matrix, by rows. Most are sums of outer products: the normal matrices of least-squares fits.
struct Matrix2
{
    Vec x, z;

    // M += a b'
    void add(Vec a, Vec b) { x += b*a.x; z += b*a.z; }

    // Of M + 1e-9 tr(M) I, so that a fit to parallel directions has no component across them.
    Matrix2 inverse() const
    {
        const double regularisation = 1e-9*std::abs(x.x + z.z) + 1e-100;
        const double xx = x.x + regularisation, zz = z.z + regularisation, scale = 1/(xx*zz - x.z*z.x);
        return {Vec{zz, -x.z}*scale, Vec{-z.x, xx}*scale};
    }

    Vec operator()(Vec v) const { return {dot(x, v), dot(z, v)}; }
};

using Scalars = std::vector<double>;
using Vecs = std::vector<Vec>;

class Grid
{
public:
    struct Face
    {
        label own, nei;     // nei is -1 on the true boundary
        label patch, index; // where OpenFOAM keeps its values; patch is -1 for an inner face
        label start, end;   // its ends among the mesh's points
        Vec area, centre;
        Vec link;           // from own's centre to nei's, or straight to the boundary
        double weight;      // of own, in linear interpolation
        double size, delta; // |S|, and one over the link's length across the face (OpenFOAM's nonOrthDeltaCoeffs)

        label other(label node) const { return node == own ? nei : own; }
        double outward(label node) const { return node == own ? 1 : -1; }
        template<class T> T between(const std::vector<T>& values) const
        {
            return values[own]*weight + values[nei]*(1 - weight);
        }
    };

    const Foam::fvMesh& mesh;
    label cells, nodes, links;
    std::vector<Face> faces;
    std::vector<std::array<label, 4>> sides, corners; // of each cell
    std::vector<std::array<label, 4>> neighbours;     // across those sides, or -1
    Vecs points, centres;
    Scalars volumes, porosity;

    // The room that a node has for water.
    double pores(label node) const { return volumes[node]*porosity[node]; }

    explicit Grid(const Foam::fvMesh& m) : mesh(m), cells(m.nCells()), nodes(cells), sides(cells), corners(cells)
    {
        std::vector<int> found(cells, 0);
        const auto add = [&](label face, label nei, label patch, label index)
        {
            const Foam::face& around = mesh.faces()[face];
            const Foam::point& first = mesh.points()[around[0]];
            const bool alongSpan = length(planar(mesh.points()[around[1]] - first))
                                 < length(planar(mesh.points()[around[3]] - first));
            const label own = mesh.faceOwner()[face];
            for (const label cell : {own, nei})
            {
                if (cell >= 0 && cell < cells) sides[cell].at(found[cell]++) = faces.size();
            }
            faces.push_back({own, nei, patch, index, around[0], around[alongSpan ? 3 : 1], {}, {}, {}, 1, 0, 0});
        };
        for (label f = 0; f < mesh.nInternalFaces(); ++f) add(f, mesh.faceNeighbour()[f], -1, f);
        for (const bool coupled : {true, false})
        {
            if (!coupled) links = faces.size();
            forAll(mesh.boundary(), p)
            {
                const Foam::fvPatch& patch = mesh.boundary()[p];
                if (patch.coupled() != coupled) continue;
                if (coupled) processorPatches_.push_back({p, label(faces.size())});
                forAll(patch, i) add(patch.start() + i, coupled ? nodes++ : -1, p, i);
                if (Foam::isA<Foam::emptyFvPatch>(patch)) takeCorners(patch.patch());
            }
        }
        porosity.assign(nodes, 1.0);
        neighbours.resize(cells);
        for (label c = 0; c < cells; ++c)
        {
            for (int i = 0; i < 4; ++i) neighbours[c][i] = faces[sides[c][i]].other(c);
        }
        measure();
    }

    // Follow the mesh to where it now is.
    void measure()
    {
        points.resize(mesh.nPoints());
        centres.resize(nodes);
        volumes.resize(nodes);
        const Foam::pointField& now = mesh.points();
        forAll(now, p) points[p] = planar(now[p]);
        const auto& C = mesh.cellCentres();
        const Foam::scalarField& V = mesh.V();
        for (label c = 0; c < cells; ++c)
        {
            centres[c] = planar(C[c]);
            volumes[c] = V[c];
        }
        exchangeHalo(centres);
        exchangeHalo(volumes);
        const auto& Sf = mesh.Sf();
        for (Face& f : faces)
        {
            f.area = planar(at(Sf, f));
            f.centre = (points[f.start] + points[f.end])*0.5;
            const double normalDistance = dot(f.area, f.centre - centres[f.own]);
            f.link = f.nei < 0 ? f.area*(normalDistance/dot(f.area, f.area)) : centres[f.nei] - centres[f.own];
            if (f.nei >= 0) f.weight = 1 - normalDistance/dot(f.area, f.link);
            f.size = length(f.area);
            const double across = dot(f.area, f.link), least = 0.05*0.05*dot(f.area, f.area)*dot(f.link, f.link);
            f.delta = f.size/(across > 0 && across*across > least ? across : std::sqrt(least));
        }
    }

    // Counted from the start of the run, whenever this solver started.
    long stepNumber() const { return std::lround(mesh.time().value()/mesh.time().deltaTValue()); }

    // Fill the other ranks' nodes with their values.
    template<class T> void exchangeHalo(std::vector<T>& values) const
    {
        using Foam::UPstream;
        if (processorPatches_.empty()) return;
        std::vector<T> sent(nodes - cells);
        const label pending = UPstream::nRequests();
        for (const auto& [p, first] : processorPatches_)
        {
            const auto& patch = Foam::refCast<const Foam::processorFvPatch>(mesh.boundary()[p]);
            if (!patch.size()) continue;
            const label ghost = faces[first].nei;
            forAll(patch, i) sent[ghost - cells + i] = values[faces[first + i].own];
            const auto mode = UPstream::commsTypes::nonBlocking;
            const std::streamsize bytes = patch.size()*sizeof(T);
            Foam::UIPstream::read(mode, patch.neighbProcNo(), reinterpret_cast<char*>(&values[ghost]), bytes);
            Foam::UOPstream::write(mode, patch.neighbProcNo(), reinterpret_cast<char*>(&sent[ghost - cells]), bytes);
        }
        UPstream::waitRequests(pending);
    }

    // The least-squares gradient in a cell, from the neighbours for which `counts` holds:
    // (sum d d'/|d|^2) grad = sum d (value[n] - value[c])/|d|^2, where d runs from its centre to theirs.
    template<class Counts> Vec gradient(label c, const Scalars& values, Counts counts) const
    {
        Matrix2 matrix;
        Vec sum;
        for (const label n : neighbours[c])
        {
            if (n < 0 || !counts(n)) continue;
            const Vec d = centres[n] - centres[c], weighted = d*(1/dot(d, d));
            matrix.add(weighted, d);
            sum += weighted*(values[n] - values[c]);
        }
        return matrix.inverse()(sum);
    }

    // The value of a surface field on a face, or that of a cell field on a boundary face.
    template<class Field> static const typename Field::value_type& at(const Field& field, const Face& f)
    {
        return f.patch < 0 ? field.primitiveField()[f.index] : field.boundaryField()[f.patch][f.index];
    }

    Scalars read(const Foam::surfaceScalarField& field) const
    {
        Scalars values;
        values.reserve(faces.size());
        values.assign(field.primitiveField().begin(), field.primitiveField().end());
        while (values.size() < faces.size())
        {
            const auto& patch = field.boundaryField()[faces[values.size()].patch];
            values.insert(values.end(), patch.begin(), patch.end());
        }
        return values;
    }

    Scalars read(const Foam::volScalarField& field) const
    {
        Scalars values(field.primitiveField().begin(), field.primitiveField().end());
        values.resize(nodes);
        exchangeHalo(values);
        return values;
    }

    Vecs read(const Foam::volVectorField& field) const
    {
        Vecs values(nodes);
        for (label c = 0; c < cells; ++c) values[c] = planar(field[c]);
        exchangeHalo(values);
        return values;
    }

    template<class T, class Field> void write(const std::vector<T>& values, Field& field) const
    {
        std::copy_n(values.begin(), field.size(), field.primitiveFieldRef().begin());
        auto& patches = field.boundaryFieldRef();
        for (size_t first = field.size(); first < faces.size(); first += patches[faces[first].patch].size())
        {
            auto& patch = patches[faces[first].patch];
            std::copy_n(values.begin() + first, patch.size(), patch.begin());
        }
    }

    Foam::tmp<Foam::surfaceScalarField> onFaces(const Scalars& values, const Foam::dimensionSet& unit) const
    {
        auto result = Foam::surfaceScalarField::New("sharpSurface", mesh, unit);
        write(values, result.ref());
        return result;
    }

    // What leaves each of the rank's own cells.
    Foam::scalarField outflow(const Scalars& flux) const
    {
        Foam::scalarField sums(cells, 0.0);
        const auto &owner = mesh.faceOwner(), &neighbour = mesh.faceNeighbour();
        forAll(neighbour, i)
        {
            sums[owner[i]] += flux[i];
            sums[neighbour[i]] -= flux[i];
        }
        for (size_t i = neighbour.size(); i < faces.size(); ++i) sums[faces[i].own] += flux[i];
        return sums;
    }

private:
    std::vector<std::pair<label, label>> processorPatches_; // each processor patch, and its first face

    void takeCorners(const Foam::polyPatch& frontAndBack)
    {
        forAll(frontAndBack, i)
        {
            std::copy_n(frontAndBack[i].begin(), 4, corners[frontAndBack.faceCells()[i]].begin());
        }
    }
};

}
