<!-- A chart becomes JSON by reflection, which the trimmer cannot follow. -->
<linker>
  <assembly fullname="Ep.Plots" preserve="all" />
  <assembly fullname="Plotly.NET" preserve="all" />
  <assembly fullname="DynamicObj" preserve="all" />
  <assembly fullname="Newtonsoft.Json" preserve="all" />
  <assembly fullname="FSharp.Core" preserve="all" />
</linker>
