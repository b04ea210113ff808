// Serves a model on loopback: dotnet run --project samples/Server -c Release -- --model MODEL.json [--port 5080]
using System.Net;
using System.Text.Json;
using Ep;
using Ep.Data;

var builder = WebApplication.CreateSlimBuilder(args);
builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
builder.WebHost.ConfigureKestrel(server =>
    server.Listen(IPAddress.Loopback, builder.Configuration.GetValue("port", 5080))
);

// A model is immutable, so all requests share it. They already run side by side, so each takes one thread.
var model = FittedModel.Load(
    builder.Configuration["model"] ?? throw new ArgumentException("Name a model file with --model."),
    maxThreads: 1
);

var app = builder.Build();
app.MapPost("/predict", (Dictionary<string, JsonElement> row) =>
{
    try
    {
        return Results.Ok(model.Predict(row));
    }
    catch (Exception error) when (error is ArgumentException or InvalidDataException)
    {
        return Results.BadRequest(new { error = error.Message });
    }
});
app.Run();
